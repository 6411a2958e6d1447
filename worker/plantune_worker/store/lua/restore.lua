-- After a repair, enters a job in the listings and queues again, going by its record alone.
-- One that has no whole ending starts from the beginning.
local id, has_ending = ARGV[1], ARGV[2] == '1'
local owner, sequence, idempotency = get(id, 'owner', 'sequence', 'idempotency')
local counter = listing(owner, 'sequence')
if tonumber(sequence) > (tonumber(redis.call('GET', counter)) or 0) then redis.call('SET', counter, sequence) end
if idempotency then redis.call('SET', idempotency, id) end
redis.call('ZADD', listing(owner, 'all'), sequence, id)
if has_ending then
  set_status(id, (get(id, 'status')))
  redis.call('ZADD', EXPIRIES, get(id, 'expires_at'), id)
else
  redis.call('HDEL', record(id), 'result', 'error', 'best', 'finished_at', 'expires_at', 'attempt', 'crashes', 'outages',
    'excused', 'parts', 'parts_released', 'parts_ended', 'nominal')
  requeue(id, get(id, 'lane'), 'queued again: its store was repaired')
end
