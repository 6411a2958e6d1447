-- Says that a worker's slots are alive for so many milliseconds more.
-- With none, it only shows that the store would let a step write.
for index = 2, #ARGV do redis.call('ZADD', SLOTS, now + ARGV[1], ARGV[index]) end
