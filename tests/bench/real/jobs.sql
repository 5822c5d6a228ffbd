-- Work for the database: inserts, indexes, joins, grouping, updates and deletes, all in memory.
CREATE TABLE parts(id INTEGER PRIMARY KEY, name TEXT, kind INTEGER);
CREATE TABLE orders(id INTEGER PRIMARY KEY, part INTEGER, amount INTEGER, note TEXT);
WITH RECURSIVE n(i) AS (VALUES(1) UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO parts SELECT i, printf('part-%x', i * 2654435761 % 1000003), i % 97 FROM n;
WITH RECURSIVE n(i) AS (VALUES(1) UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
INSERT INTO orders SELECT i, i * 7919 % 20000 + 1, i * 31 % 1000, hex(i * 40503 % 65521) FROM n;
CREATE INDEX orders_by_part ON orders(part);
CREATE INDEX parts_by_name ON parts(name);
SELECT kind, count(*), sum(amount) FROM orders JOIN parts ON parts.id = part GROUP BY kind;
SELECT name, total FROM parts JOIN (SELECT part, sum(amount) AS total FROM orders GROUP BY part)
ON id = part ORDER BY total DESC, name LIMIT 50;
SELECT count(DISTINCT note) FROM orders WHERE note LIKE '%31%3_%';
UPDATE orders SET amount = amount + 1, note = lower(note) || '!' WHERE part % 3 = 0;
DELETE FROM orders WHERE amount % 5 = 0;
SELECT note, count(*) FROM orders GROUP BY note ORDER BY 2 DESC, 1 LIMIT 50;
PRAGMA integrity_check;
