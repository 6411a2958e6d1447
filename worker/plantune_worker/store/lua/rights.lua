-- Put before every step that writes. The store does not undo a script that it refuses halfway, so a step
-- first makes sure of all that jobs need. docs/operations.md lists the same commands.
local function may(...)
  local is_known, is_allowed = pcall(redis.acl_check_cmd, ...)
  return is_known and is_allowed
end

do
  local job, listing, key = 'plantune:job:0', 'plantune:owner:0:all', 'plantune:idempotency:0:0'
  local queue, leases = 'plantune:queue:quick', 'plantune:leases'
  for _, call in ipairs({
    {'PING'}, {'TIME'}, {'BRPOP', queue, '0'}, {'LPUSH', queue, '0'}, {'LLEN', queue},
    {'GET', key}, {'SET', key, '0'}, {'DEL', key}, {'INCR', 'plantune:owner:0:sequence'}, {'UNLINK', job},
    {'HGET', job, '0'}, {'HMGET', job, '0'}, {'HSTRLEN', job, '0'}, {'HSETNX', job, '0', '0'}, {'HDEL', job, '0'},
    {'HSET', 'plantune:upkeep', '0', '0'}, {'HINCRBY', 'plantune:metrics', '0', '0'}, {'HGETALL', 'plantune:metrics'},
    {'ZADD', 'plantune:expiries', '0', '0'}, {'ZREM', 'plantune:waiting:quick', '0'}, {'ZCARD', listing},
    {'ZRANGE', leases, '0', '0'}, {'ZSCORE', leases, '0'},
    {'ZCOUNT', 'plantune:slots', '0', '0'}, {'ZREMRANGEBYSCORE', 'plantune:slots', '0', '0'},
  }) do
    if not may(unpack(call)) then
      return redis.error_reply("NOPERM this user may not run the '" .. call[1] .. "' command on plantune:*")
    end
  end
end

-- Fields of INFO, or nothing for a user who may not ask.
local function info(section, ...)
  local text, values = may('INFO', section) and redis.call('INFO', section) or '', {}
  for index, name in ipairs({...}) do values[index] = string.match(text, '\n' .. name .. ':(%w+)') end
  return unpack(values)
end

-- New jobs are refused short of the memory limit, so that those already accepted have room to finish.
local function is_nearly_full()
  local MEMORY_SHARE = 0.8
  local used, limit = info('memory', 'used_memory', 'maxmemory')
  return limit and tonumber(limit) > 0 and tonumber(used) > limit * MEMORY_SHARE
end
