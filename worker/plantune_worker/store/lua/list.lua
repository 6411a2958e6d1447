-- Looks through one slice of a listing, newest first, for the jobs that pass a filter. The store does
-- nothing else meanwhile, so a slice is short. Gives where the next one starts, and the ids with their places.
local key, newest, most_found, filter = ARGV[1], ARGV[2], tonumber(ARGV[3]), cjson.decode(ARGV[4])
local MOST_JOBS, MOST_BYTES = 250, 256 * 1024

-- Entries are compared as KEY:VALUE, so either half may hold a colon.
local function has_labels(labels)
  if filter.name ~= cjson.null and labels.name ~= filter.name then return false end
  local entries = {}
  for name, value in pairs(labels.metadata) do entries[name .. ':' .. value] = true end
  for _, entry in ipairs(filter.metadata) do
    if not entries[entry] then return false end
  end
  return true
end

local asks_for_labels = filter.name ~= cjson.null or #filter.metadata > 0
local slice = redis.call('ZRANGE', key, newest, '-inf', 'BYSCORE', 'REV', 'LIMIT', 0, MOST_JOBS, 'WITHSCORES')
local found, bytes = {}, 0
for index = 1, #slice, 2 do
  local id, sequence = slice[index], slice[index + 1]
  local passes = filter.task == cjson.null or get(id, 'task') == filter.task
  if passes and asks_for_labels then
    local labels = get(id, 'labels')
    passes = labels and has_labels(cjson.decode(labels))
    bytes = bytes + #(labels or '')
  end
  if passes then table.insert(found, {id, sequence}) end
  if #found == most_found or bytes > MOST_BYTES or index + 1 == 2 * MOST_JOBS then return {sequence, found} end
end
return {false, found}
