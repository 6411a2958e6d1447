-- Put before every step. docs/architecture.md lists the keys and the fields of a record.
local PREFIX = 'plantune:'
local LEASES, EXPIRIES, SLOTS, METRICS =
  PREFIX .. 'leases', PREFIX .. 'expiries', PREFIX .. 'slots', PREFIX .. 'metrics'

-- The store's clock in milliseconds, so that the hosts' clocks need not agree.
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function record(id) return PREFIX .. 'job:' .. id end
local function waiting(lane) return PREFIX .. 'waiting:' .. lane end
local function queue(lane) return PREFIX .. 'queue:' .. lane end
local function listing(owner, status) return PREFIX .. 'owner:' .. owner .. ':' .. status end
local function part_id(id, index) return id .. '-' .. index end
local function get(id, ...) return unpack(redis.call('HMGET', record(id), ...)) end
local function set(id, ...) redis.call('HSET', record(id), ...) end
local function is_open(status) return status == 'queued' or status == 'running' end

local function set_status(id, status)
  local old, owner, sequence = get(id, 'status', 'owner', 'sequence')
  if sequence then -- The parts of a study have none: they are not listed.
    redis.call('ZREM', listing(owner, old), id)
    redis.call('ZADD', listing(owner, status), sequence, id)
  end
  set(id, 'status', status)
end

-- Version 2 of Celery's message protocol, in the envelope of its Redis transport. Sent from here, a message
-- is written together with its record, and even at the memory limit, where Celery's own LPUSH is refused.
local function celery_message(id, lane)
  return cjson.encode({
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = 'plantune.run_job', id = id},
    properties = {delivery_tag = id .. ':' .. now, delivery_info = {exchange = '', routing_key = queue(lane)}},
    body = cjson.encode({{id, lane}, {}, {}}),
  })
end

local function enqueue(id, lane)
  set(id, 'lane', lane)
  redis.call('ZADD', waiting(lane), now, id)
  redis.call('LPUSH', queue(lane), celery_message(id, lane))
end

local function holds_lease(id, attempt)
  return get(id, 'attempt') == attempt and redis.call('ZSCORE', LEASES, id)
end

local function observe(histogram, milliseconds)
  local bucket = math.ceil(math.log(math.max(milliseconds, 1)) / math.log(2))
  redis.call('HINCRBY', METRICS, histogram .. ':' .. bucket, 1)
  redis.call('HINCRBY', METRICS, histogram .. ':sum', math.max(milliseconds, 0))
end

-- Queues only enough parts to keep every slot busy, so that other callers' jobs get their turn.
local function advance_study(id)
  local count, released, ended = get(id, 'parts', 'parts_released', 'parts_ended')
  count, released, ended = tonumber(count), tonumber(released), tonumber(ended)
  local window = 2 + 2 * redis.call('ZCOUNT', SLOTS, now, '+inf')
  while released < math.min(count, ended + window) do
    if get(part_id(id, released), 'status') == 'queued' then enqueue(part_id(id, released), 'long') end
    released = released + 1
  end
  set(id, 'parts_released', released, 'fraction', ended / (count + 1),
    'message', ended .. ' of ' .. count .. ' done')
  if ended == count then enqueue(id, 'quick') end
end

-- The one way for a job to end.
local function close(id, status)
  local task, lane, started, parent, parts, retention, best =
    get(id, 'task', 'lane', 'started_at', 'parent', 'parts', 'retention', 'best')
  set_status(id, status)
  set(id, 'finished_at', now, 'message', status)
  if status == 'succeeded' then set(id, 'fraction', 1) elseif best then set(id, 'result', best) end
  redis.call('HDEL', record(id), 'best', 'nominal', 'excused')
  redis.call('ZREM', LEASES, id)
  redis.call('ZREM', waiting(lane), id)
  redis.call('HINCRBY', METRICS, 'ended:' .. task .. ':' .. status, 1)
  if started then observe('run', now - started) end
  if may('PUBLISH', PREFIX .. 'ended', id) then redis.call('PUBLISH', PREFIX .. 'ended', id) end
  if parent then
    if is_open(get(parent, 'status')) then
      redis.call('HINCRBY', record(parent), 'parts_ended', 1)
      advance_study(parent)
    end
    return
  end
  set(id, 'expires_at', now + retention)
  redis.call('ZADD', EXPIRIES, now + retention, id)
  for index = 0, (tonumber(parts) or 0) - 1 do
    local part = part_id(id, index)
    local part_status = get(part, 'status')
    if is_open(part_status) then close(part, 'cancelled') end
    if part_status then set(part, 'expires_at', now + retention) end
  end
end

-- Removes a job that has ended, and all that points to it.
local function forget(id)
  local owner, status, parts, idempotency = get(id, 'owner', 'status', 'parts', 'idempotency')
  for index = 0, (tonumber(parts) or 0) - 1 do redis.call('UNLINK', record(part_id(id, index))) end
  if idempotency then redis.call('DEL', idempotency) end
  if owner then
    redis.call('ZREM', listing(owner, 'all'), id)
    redis.call('ZREM', listing(owner, status), id)
  end
  redis.call('ZREM', EXPIRIES, id)
  redis.call('UNLINK', record(id))
end

local function requeue(id, lane, message)
  redis.call('ZREM', LEASES, id)
  set_status(id, 'queued')
  set(id, 'fraction', 0, 'message', message)
  enqueue(id, lane)
end

-- After an attempt that was lost: try again, unless `counter` says that this keeps happening.
local function retry_or_fail(id, counter, limit, problem)
  redis.call('HINCRBY', METRICS, 'lost_attempts', 1)
  if redis.call('HINCRBY', record(id), counter, 1) < tonumber(limit) then
    requeue(id, get(id, 'lane'), 'queued again: its worker was lost')
  else
    set(id, 'error', problem)
    close(id, 'failed')
  end
end
