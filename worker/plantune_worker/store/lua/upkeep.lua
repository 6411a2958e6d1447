-- Repairs what dead processes left behind, and removes expired jobs. Any process may run it at any time.
local lease, longest_pause, max_crashes, crashed, max_outages, interrupted = unpack(ARGV)
local UPKEEP = PREFIX .. 'upkeep'
local BATCH = 200
-- Longer than a message takes from the queue to its claim.
local IN_TRANSIT = 2000
-- The leases of one worker run out within a few heartbeats of each other.
local TOGETHER = 600
local repaired = {}

local function due(key, before) return redis.call('ZRANGE', key, '-inf', before, 'BYSCORE', 'LIMIT', 0, BATCH) end
local function excuse(id) set(id, 'excused', get(id, 'attempt') or 0) end

-- After a pause in upkeep or a restart of the store, nobody could have renewed a lease. Every attempt
-- gets a new one, and if it is lost all the same, that is not held against its job.
local server = info('server', 'run_id') or ''
local last_at, last_server = unpack(redis.call('HMGET', UPKEEP, 'at', 'server'))
local has_restarted = server ~= '' and server ~= last_server
redis.call('HSET', UPKEEP, 'at', now, 'server', has_restarted and server or last_server or '')
if has_restarted or now - (last_at or 0) > tonumber(longest_pause) then
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    redis.call('ZADD', LEASES, 'GT', now + lease, id)
    excuse(id)
  end
end

-- Attempts that are lost together were on a worker that went down whole, and nothing says whose fault that was.
for _, id in ipairs(due(LEASES, now)) do
  local at = redis.call('ZSCORE', LEASES, id)
  local together = redis.call('ZRANGE', LEASES, at - TOGETHER, at + TOGETHER, 'BYSCORE')
  if #together > 1 then
    for _, other in ipairs(together) do excuse(other) end
  end
end

for _, id in ipairs(due(LEASES, now)) do
  table.insert(repaired, id)
  local attempt, excused = get(id, 'attempt', 'excused')
  if not attempt then -- Removed from outside, as by an eviction policy.
    redis.call('ZREM', LEASES, id)
    forget(id)
  elseif attempt == excused then
    retry_or_fail(id, 'outages', max_outages, interrupted)
  else
    retry_or_fail(id, 'crashes', max_crashes, crashed)
  end
end

-- A queue is first in, first out. So a waiting job's message is lost if the queue is empty, or if a job
-- queued after it has been claimed. Any other job is only waiting its turn.
for _, lane in ipairs({'quick', 'long'}) do
  local is_empty = redis.call('LLEN', queue(lane)) == 0
  local reached = is_empty and now or tonumber(redis.call('HGET', UPKEEP, 'reached:' .. lane)) or 0
  for _, id in ipairs(due(waiting(lane), reached - IN_TRANSIT)) do
    table.insert(repaired, id)
    if get(id, 'status') then enqueue(id, lane) else redis.call('ZREM', waiting(lane), id) end
  end
end

for _, id in ipairs(due(EXPIRIES, now)) do forget(id) end
redis.call('ZREMRANGEBYSCORE', SLOTS, '-inf', now)
return repaired
