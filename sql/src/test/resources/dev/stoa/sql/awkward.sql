-- Comparison
SELECT * FROM t;
SELECT id FROM t WHERE x <> 7.5;
SELECT id FROM t WHERE x < 8;
SELECT id, x = 0, x > 1e308, x = x, x = 'NaN', x IN (0, 7.5) FROM t;
SELECT id FROM t WHERE s > 'Ａ' AND s <= '😀';
SELECT id, s = 'a', s = 'a ', s IN ('m', 'Ａ', '😀', 'it''s'), s < 'a' FROM t;
SELECT id FROM t WHERE i NOT IN (40);
SELECT id FROM t WHERE i NOT IN (40, NULL);
SELECT id FROM t WHERE i IS DISTINCT FROM 40;
SELECT id, i IS NOT DISTINCT FROM g, s IS NOT DISTINCT FROM NULL, p IS DISTINCT FROM w, i = NULL FROM t;
SELECT id, i IN (1.5, 2.0), i = 1.5, i < 1.5, p = w, l > p, f = p, i IN (g, 40, l), i < 3000000000 FROM t;
SELECT id, l = 9223372036854775807, l = -9223372036854775808, l < 9223372036854775808 FROM t;
SELECT id, i BETWEEN 0 AND g, p NOT BETWEEN 1 AND 1.5, s BETWEEN 'a' AND 'Ａ' FROM t;
SELECT id, b IS TRUE, b IS NOT TRUE, b IS FALSE, b IS NOT FALSE, b IS UNKNOWN, NOT b, b AND NULL, b OR i > 0, b != true FROM t;
SELECT id FROM t WHERE NOT (i > 0 OR s = 'a') OR b;
SELECT id FROM t WHERE i = i OR i <> i;
SELECT id FROM t WHERE NULL;
SELECT id FROM t WHERE 1 = 0;
SELECT id FROM t WHERE y > '\x7F'::BLOB;
SELECT id, s LIKE 'a%', s NOT LIKE '_', s LIKE '%!%' ESCAPE '!', s LIKE 'a_b', s ILIKE 'A%', s LIKE s, s LIKE 'a' || '%' FROM t;
SELECT id, d >= '2020-01-01', '1970-01-01' > ts, i = '40', p < '1.50', d IN ('2020-02-29', '1969-12-31'), d BETWEEN '1969-12-31' AND '1970-01-01' FROM t;
SELECT id, ts = TIMESTAMP '1969-12-31 23:59:59.999999', ts > '1969-12-31 23:59:59.999998', ts = d, ts >= DATE '1970-01-01' FROM t;

-- Numbers
SELECT id, g + 1, g - p, p * p, -p, g / 2, g % 3, mod(g, 2), p % 2, w + p, f * p, +g, l / 1000, x + 1 FROM t;
SELECT id, p / 4, 1 / f, 0.1 + 0.2, 1e2, .5, 5., 3000000000 * g FROM t;
SELECT id FROM t WHERE g <> 0 AND 14 / g > 3;
SELECT q FROM (SELECT 14 / g AS q FROM t WHERE g <> 0) WHERE q > 3;
SELECT id, CASE WHEN g <> 0 THEN round(f / g, 2) END, CASE WHEN f <= 0 THEN 0 ELSE ln(f) END, f < 0 OR sqrt(f) > 1 FROM t;
SELECT id, CASE WHEN id < 0 THEN 1 / 0 ELSE 1 END, CASE WHEN id < 0 THEN ln(0) END, coalesce(id, sqrt(-id)) FROM t;
SELECT id, abs(g), abs(p), abs(x), round(p), round(p, 1), round(w, 3), round(f), round(f, 2), round(id, -1), round(p, -1), round(x, 1) FROM t;
SELECT id, floor(p), ceil(p), floor(f), ceiling(f), floor(g), power(g, 2), exp(g), log10(id) FROM t;
SELECT id, CAST(p AS INT), CAST(g AS DOUBLE), p::DECIMAL(10,1), CAST(b AS INT), CAST(g AS BOOLEAN), CAST(p AS TEXT), '12'::INT + 1, CAST(NULL AS DATE), -g::BIGINT FROM t;

-- Choices
SELECT id, CASE g WHEN 1 THEN 'one' WHEN 2 THEN 'seventeen' END, CASE WHEN b THEN p WHEN i > 0 THEN g ELSE 0.125 END FROM t;
SELECT id, CASE WHEN b THEN NULL ELSE d END, CASE WHEN b THEN d ELSE ts END, CASE WHEN b THEN NULL END FROM t;
SELECT id, coalesce(g, p, 9), coalesce(s, 'none'), coalesce(d, '2000-01-01'), coalesce(NULL, ts), nullif(g, 1), ifnull(g, 0) FROM t;

-- Text
SELECT id, upper(s), lower(s), length(s), s || '-' || g, concat(s, g, '!'), replace(s, 'a', '😀'), position('b' IN s), upper(NULL) FROM t;
SELECT id, substring(s FROM 2 FOR 1), substring(s, 2), substr(s, 0, 2), substr(s, -1), substring(s, g, 2), substring(s, 3, -2) FROM t WHERE g >= 0;
SELECT id, trim(s), ltrim(s), rtrim(s), trim(LEADING 'a' FROM s), trim(BOTH '😀a' FROM s), rtrim(s, 'b ') FROM t;
SELECT upper(s), count(*) FROM t WHERE length(s) > 0 AND id > 5 GROUP BY upper(s) ORDER BY 1;

-- Time
SELECT id, d + INTERVAL '1' MONTH, d - INTERVAL '1' YEAR, INTERVAL 2 DAY + d, d + INTERVAL '3 hours', ts + INTERVAL '1 microsecond', ts - INTERVAL '1.5 seconds' FROM t;
SELECT id, d + 1, g + d, d - 1, d - DATE '1970-01-01', CAST(ts AS DATE), CAST(d AS TIMESTAMP), CAST(ts AS VARCHAR) FROM t;
SELECT id, extract(year FROM d), EXTRACT(MONTH FROM ts), day(ts), quarter(d), extract(hour FROM ts), minute(ts), second(ts), extract(dow FROM d), extract(doy FROM d), week(d) FROM t;
SELECT id, date_trunc('month', d), date_trunc('week', ts), date_trunc('second', ts), date_trunc('quarter', d) FROM t;
SELECT count(*) FROM t WHERE d < current_date AND ts < now();

-- Aggregates
SELECT count(*), count(g), sum(i), sum(l), sum(p), sum(w), sum(f), sum(x), avg(g), avg(p), avg(f) FROM t;
SELECT count(*), sum(g), min(s), avg(p), count(DISTINCT g), count(NULL), count(1), sum(1) FROM nothing_;
SELECT g, count(*) FROM nothing_ GROUP BY g;
SELECT g, b, sum(p) / count(*), max(ts) FROM t GROUP BY g, b HAVING count(*) > 12 ORDER BY g DESC, b NULLS FIRST;
SELECT g % 2 AS parity, count(*) AS n FROM t GROUP BY parity HAVING n > 1 ORDER BY n, parity;
SELECT g % 2 AS g, count(*) FROM t GROUP BY g;
SELECT g, sum(p) AS p FROM t GROUP BY g HAVING sum(p) > 0 AND g > 0;
SELECT 'all', count(*) FROM t GROUP BY 1;
SELECT g FROM t GROUP BY g ORDER BY sum(id) DESC LIMIT 3;
SELECT g, sum(id) * 2 FROM t GROUP BY g ORDER BY 2 LIMIT 3 OFFSET 1;
SELECT g, count(DISTINCT s), sum(DISTINCT p), avg(DISTINCT p), count(*), max(DISTINCT x), count(DISTINCT g) FROM t GROUP BY g;
SELECT count(*) FILTER (WHERE b), sum(p) FILTER (WHERE i > 0), count(DISTINCT s) FILTER (WHERE NOT b) FROM t;
SELECT DISTINCT g, b FROM t ORDER BY g, b;
SELECT DISTINCT id FROM t;
SELECT id, sum(g), avg(p), count(s) FROM t GROUP BY id;
SELECT max(n), avg(n) FROM (SELECT count(*) AS n FROM t GROUP BY s);
SELECT count(*) FROM (SELECT * FROM t LIMIT 7);
SELECT count(*) FROM (SELECT id FROM t OFFSET 290);

-- Order and limits
SELECT id FROM t LIMIT 0;
SELECT id FROM t ORDER BY id OFFSET 295;
SELECT id FROM t ORDER BY id LIMIT 3000000000 OFFSET 295;
SELECT id FROM t ORDER BY id DESC OFFSET 2 ROWS FETCH FIRST 3 ROWS ONLY;
SELECT id FROM (SELECT id, g FROM t ORDER BY id DESC LIMIT 20) WHERE g > 0 ORDER BY id LIMIT 5;
SELECT id AS g FROM t ORDER BY g DESC LIMIT 5;
SELECT id FROM t ORDER BY lower(s) DESC, -id LIMIT 50;

-- Joins
SELECT t.id, u.id FROM t, u WHERE t.i = u.p AND t.g > 0 AND u.b;
SELECT t.id, u.id FROM t JOIN u ON t.p = u.w AND t.ts = u.d;
SELECT t.id, u.id FROM t JOIN u ON u.g + 1 = t.f;
SELECT t.id, u.id FROM t JOIN u ON upper(t.s) = upper(u.s) AND length(t.s || u.s) > t.g;
SELECT t.id, u.s FROM t LEFT JOIN u ON t.g = u.g AND t.b AND u.i > 0;
SELECT t.id, u.id FROM t RIGHT JOIN u ON t.id = u.id * 20 AND t.g < u.g;
SELECT t.id FROM t LEFT JOIN u ON t.id = u.id WHERE u.id IS NULL;
SELECT t.id FROM t LEFT JOIN u ON t.id = u.id WHERE coalesce(u.g, 5) > 2;
SELECT t.id, k FROM t LEFT JOIN (SELECT id, 'here' AS k FROM u) v ON t.id = v.id;
SELECT t.id, n.s FROM t LEFT JOIN nothing_ n ON t.id = n.id;
SELECT u.id, n.id FROM nothing_ n FULL JOIN u ON n.g < u.g;
SELECT count(*) FROM t, nothing_;
SELECT count(*) FROM t a CROSS JOIN t b;
SELECT id, g, t.s FROM t FULL JOIN u USING (id, g);
SELECT * FROM (SELECT id, g FROM t) a NATURAL JOIN (SELECT id, s FROM u) b;
SELECT t.id, u.id FROM t JOIN u ON t.id = u.id OR t.g = u.i;
SELECT a.g, sum(c.p) FROM t a, u b, t c WHERE a.id = b.id AND b.g = c.g GROUP BY a.g ORDER BY 2, 1;

-- Subqueries
SELECT id FROM t WHERE p > (SELECT avg(g) FROM u);
SELECT id, (SELECT s FROM u WHERE id = 3), (SELECT ts FROM nothing_) FROM t;
SELECT id FROM t WHERE i IN (SELECT p FROM u);
SELECT id FROM t WHERE i NOT IN (SELECT g FROM u);
SELECT id FROM t WHERE i NOT IN (SELECT g FROM u WHERE g IS NOT NULL);
SELECT id FROM t WHERE i NOT IN (SELECT g FROM nothing_);
SELECT id FROM t WHERE (g, b) IN (SELECT g, b FROM u);
SELECT id, 2 IN (SELECT g FROM u), 99 NOT IN (SELECT g FROM u), 99 IN (SELECT id FROM u) FROM u;
SELECT id, g > ALL (SELECT g FROM u WHERE g < 3), g < ANY (SELECT g FROM u), g = ANY (SELECT i FROM u), g <> ALL (SELECT id FROM u) FROM t;
SELECT id, EXISTS (SELECT * FROM nothing_), EXISTS (SELECT 1 FROM u WHERE b) FROM u;
SELECT id FROM t WHERE EXISTS (SELECT * FROM u WHERE u.s = t.s AND u.id <> t.id);
SELECT id FROM t WHERE NOT EXISTS (SELECT * FROM u WHERE u.x = t.x);
SELECT id FROM t WHERE EXISTS (SELECT * FROM u WHERE u.g > t.g OR t.g IS NULL);
SELECT id FROM t WHERE NOT EXISTS (SELECT * FROM u WHERE u.g IS NOT DISTINCT FROM t.i);
SELECT id, (SELECT count(*) FROM u WHERE u.i = t.g) FROM t;
SELECT id, (SELECT count(*) + 1 FROM u WHERE u.g < t.g) FROM t;
SELECT id FROM t WHERE (SELECT count(*) FROM u WHERE u.i = t.g) = 0;
SELECT id, (SELECT coalesce(sum(p), -1) FROM u WHERE u.i = t.g) FROM t;
SELECT id, (SELECT max(u.id) FROM u WHERE coalesce(t.g, 1) = u.g) FROM t;
SELECT id, (SELECT u.s FROM u WHERE u.id = t.g), (SELECT 'yes' FROM u WHERE u.id = t.i) FROM t;
SELECT id, (SELECT coalesce(u.g, t.id) FROM u WHERE u.id = t.id) FROM t;
SELECT id, g IN (SELECT g FROM u WHERE u.b = t.b) FROM t;
SELECT id FROM t WHERE g NOT IN (SELECT i FROM u WHERE u.s = t.s);
SELECT id FROM t WHERE EXISTS (SELECT count(*) FROM u WHERE u.i = t.g);
SELECT id FROM t WHERE 0 IN (SELECT count(*) FROM u WHERE u.i = t.g);
SELECT id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.i = t.g HAVING count(*) = 0);
SELECT id, g > ALL (SELECT g FROM u WHERE u.s = t.s) FROM t;
SELECT id FROM (SELECT * FROM t ORDER BY id LIMIT 40) a WHERE EXISTS (SELECT 1 FROM u WHERE u.s = a.s);
SELECT id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.g = t.g AND EXISTS (SELECT 1 FROM u v WHERE v.s = t.s AND v.b = u.b));
SELECT g, (SELECT count(*) FROM u WHERE u.g = a.g AND u.id < a.n) FROM (SELECT count(*) AS n, g FROM t GROUP BY g) a;
SELECT g, count(*) FROM t GROUP BY g HAVING count(*) > (SELECT count(*) * 2 FROM u);
SELECT t.id, u.id FROM t LEFT JOIN u ON t.id = u.id AND t.g IN (SELECT i FROM u);
SELECT t.id, u.id FROM t FULL JOIN u ON t.id = u.id AND u.g NOT IN (SELECT id FROM u) AND t.g < (SELECT max(g) FROM u);
SELECT id FROM u ORDER BY (SELECT count(*) FROM t WHERE t.s = u.s), id + 0 LIMIT 9;
SELECT id, EXISTS (SELECT 1 FROM u WHERE u.g = t.i), (SELECT min(id) FROM u WHERE u.s = t.s), g IN (SELECT i FROM u WHERE u.d = t.d) FROM t;
SELECT id FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.g = t.i) AND (b OR NOT EXISTS (SELECT 1 FROM u WHERE u.s = t.s AND u.id < t.id));
SELECT id FROM t WHERE g IN (SELECT g FROM u WHERE EXISTS (SELECT 1 FROM u v WHERE v.s = t.s AND v.id > u.id));
SELECT t.id, v.id FROM t, LATERAL (SELECT id FROM u WHERE u.g = t.g) v;
SELECT t.id, u.id FROM t JOIN u ON t.id = u.id WHERE EXISTS (SELECT 1 FROM u v WHERE v.g = u.i AND v.b = t.b);
WITH v AS (SELECT g, count(*) AS n FROM t GROUP BY g) SELECT g FROM v WHERE n = (SELECT max(n) FROM v);

-- Set operations
SELECT g FROM t UNION SELECT p FROM u UNION SELECT NULL ORDER BY 1;
SELECT 'a', d FROM u UNION ALL SELECT 'longer', ts FROM u UNION ALL SELECT NULL, NULL;
SELECT count(*) FROM (SELECT * FROM t UNION ALL SELECT * FROM u) WHERE g > 1;
SELECT g, s FROM t INTERSECT SELECT g, s FROM u;
SELECT g FROM t INTERSECT ALL SELECT i FROM t;
SELECT x FROM t EXCEPT SELECT f FROM u EXCEPT SELECT 0;
(SELECT id FROM t ORDER BY id LIMIT 2) UNION ALL (SELECT id FROM u ORDER BY id DESC LIMIT 2);
SELECT * FROM (VALUES (1, 'a'), (2.5, 'long'), (NULL, NULL)) v (n, s) ORDER BY n;
SELECT * FROM (VALUES (true, NULL), (false, NULL)) v (n, s);
SELECT 1, 'a', NULL, true;
-- Windows
SELECT id, count(*) OVER (), sum(p) OVER w, row_number() OVER (w ORDER BY id) FROM t WINDOW w AS (PARTITION BY g);
SELECT g, sum(sum(p)) OVER (ORDER BY g), rank() OVER (ORDER BY count(*) DESC) FROM t GROUP BY g;
SELECT id FROM (SELECT id, g, row_number() OVER (PARTITION BY s ORDER BY id DESC) n FROM t) q WHERE n <= 2 AND g = 1;
SELECT id FROM t ORDER BY rank() OVER (ORDER BY x DESC), id LIMIT 40;
SELECT DISTINCT g, max(s) OVER (PARTITION BY g) FROM t;
SELECT id, count(*) OVER (ORDER BY ts RANGE BETWEEN INTERVAL '1' DAY PRECEDING AND INTERVAL '1' MICROSECOND FOLLOWING) FROM t;
SELECT id, min(id) OVER (ORDER BY d DESC RANGE INTERVAL '1' MONTH PRECEDING) FROM t;
SELECT id, sum(x) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 1 FOLLOWING), sum(l) OVER (ORDER BY id ROWS 3 PRECEDING) FROM t;
SELECT id, lag(s, 2, 'none') OVER (ORDER BY id), lead(p, g, 0) OVER (ORDER BY id) FROM t WHERE g >= 0;
SELECT id, (SELECT max(n) FROM (SELECT rank() OVER (ORDER BY u.p) n FROM u WHERE u.g = t.g) q) FROM t;
SELECT count(*) OVER (), first_value(s) OVER (ORDER BY id) FROM nothing_;
-- More functions
SELECT id, starts_with(s, 'a'), ends_with(s, 'b'), contains(s, ''), rpad(s, 4, 'é-'), split_part(s, ' ', -1), if(b, 1, 2) FROM t;
SELECT id, sin(f), cos(f), tan(f), atan(f), atan2(f, 2), asin(f / 100), acos(f / 100), pi() FROM t;
SELECT id, date_part('year', ts), epoch(d), date_diff('day', d, ts), date_diff('year', ts, d), make_date(1999, 2, 1 + id % 28) FROM t;
SELECT DECIMAL '1.50', date('2020-02-29');
