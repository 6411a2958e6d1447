-- What /metrics reports.
return {
  redis.call('ZRANGE', SLOTS, '(' .. now, '+inf', 'BYSCORE'),
  redis.call('ZCARD', waiting('quick')),
  redis.call('ZCARD', waiting('long')),
  redis.call('ZCARD', LEASES),
  redis.call('HGETALL', METRICS),
}
