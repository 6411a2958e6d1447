-- Writes nothing, but is declared to, so the store refuses it whenever it would refuse a job.
return {is_nearly_full() and 1 or 0, redis.call('ZCOUNT', SLOTS, '(' .. now, '+inf')}
