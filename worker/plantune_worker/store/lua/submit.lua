-- Writes a new job, unless its idempotency key has been seen or a limit is reached.
local id, owner, lane, idempotency_key, fingerprint, max_open = unpack(ARGV, 1, 6)
local fields = {unpack(ARGV, 7)}

local idempotency = PREFIX .. 'idempotency:' .. owner .. ':' .. idempotency_key
local earlier = idempotency_key ~= '' and redis.call('GET', idempotency)
if earlier then
  return {get(earlier, 'fingerprint') == fingerprint and 'repeated' or 'key_reused', earlier}
end

local open = redis.call('ZCARD', listing(owner, 'queued')) + redis.call('ZCARD', listing(owner, 'running'))
if open >= tonumber(max_open) then return {'too_many'} end
if is_nearly_full() then return {'full'} end

local sequence = redis.call('INCR', listing(owner, 'sequence'))
set(id, 'owner', owner, 'status', 'queued', 'sequence', sequence, 'created_at', now, unpack(fields))
if idempotency_key ~= '' then
  redis.call('SET', idempotency, id)
  set(id, 'idempotency', idempotency, 'fingerprint', fingerprint)
end
redis.call('ZADD', listing(owner, 'all'), sequence, id)
redis.call('ZADD', listing(owner, 'queued'), sequence, id)
enqueue(id, lane)
return {'created', now}
