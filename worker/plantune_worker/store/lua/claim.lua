-- Starts an attempt. A message for a job that is not waiting in that lane is a stale copy, and does nothing.
local id, lane, lease, bytes_per_millisecond, newest_format, known_tasks = unpack(ARGV)
local queued_at = redis.call('ZSCORE', waiting(lane), id)
if not queued_at then return false end
-- A later release's job is left to a worker that knows it.
local format, task = get(id, 'format', 'task')
if tonumber(format) > tonumber(newest_format) or not cjson.decode(known_tasks)[task] then return false end

redis.call('ZREM', waiting(lane), id)
redis.call('HSET', PREFIX .. 'upkeep', 'reached:' .. lane, queued_at)
local travel = math.floor(redis.call('HSTRLEN', record(id), 'request') / bytes_per_millisecond)
redis.call('ZADD', LEASES, now + lease + travel, id)
set_status(id, 'running')
set(id, 'message', 'running')
if redis.call('HSETNX', record(id), 'started_at', now) == 1 then
  observe('wait', now - get(id, 'created_at'))
end
return {redis.call('HINCRBY', record(id), 'attempt', 1), get(id, 'task', 'request', 'parent', 'parts', 'nominal')}
