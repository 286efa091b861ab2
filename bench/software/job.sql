-- A large insert, two indexes and queries through them, all in memory.
PRAGMA temp_store = MEMORY;
CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, bucket INTEGER, body TEXT);
WITH RECURSIVE counter(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM counter WHERE n < 250000)
INSERT INTO item
SELECT n, printf('item-%08x', n * 2654435761 % 4294967296), n * 7919 % 1000, printf('%.*c', n % 200, 'x')
FROM counter;
CREATE INDEX by_name ON item (name);
CREATE INDEX by_bucket ON item (bucket, name);
UPDATE item SET body = body || upper(name) WHERE id % 7 = 0;
DELETE FROM item WHERE bucket % 20 = 3;
SELECT count(*), sum(length(body)), min(name), max(name) FROM item;
SELECT bucket, length(group_concat(body)), max(name) FROM item WHERE bucket < 20 GROUP BY bucket;
PRAGMA quick_check;
