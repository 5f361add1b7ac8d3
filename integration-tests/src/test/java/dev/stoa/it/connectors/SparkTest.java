package dev.stoa.it.connectors;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.collect.ImmutableMap;
import dev.stoa.benchmarks.Answer;
import dev.stoa.benchmarks.DuckDb;
import dev.stoa.benchmarks.Spark;
import dev.stoa.deploy.tpch.TpchData;
import dev.stoa.deploy.tpch.TpchSuite;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.it.Manual;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.security.Keys;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Stock Spark in a JVM of its own, with the shaded jar. */
@Timeout(600)
class SparkTest {
  @TempDir static Path folder;

  private static RestartableCluster cluster;
  private static TestClient client;
  private static List<String> launch;
  private static Spark spark;

  @BeforeAll
  static void start() throws IOException {
    assumeTrue(Spark.javaHome().isPresent(), "Spark needs a JDK of version 17 to 21");
    cluster = new RestartableCluster(Map.of());
    client = cluster.client();
    launch =
        Spark.launch(
            Path.of(".."),
            "-Xmx1g",
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Duser.timezone=Asia/Tokyo");
    spark = new Spark(launch, folder, folder.resolve("iceberg").toString(), client.address());
    spark.query("USE stoa.default");
  }

  @AfterAll
  static void stop() {
    if (spark != null) {
      spark.close();
      cluster.close();
    }
  }

  @Test
  @Tag("long")
  void answersAllOfTpch() throws Exception {

    Path own = Files.createTempDirectory(folder, "tpch");
    TpchData data = TpchData.quick(0.01);
    try (DuckDb duckDb = new DuckDb(own.resolve("peer.duckdb"))) {
      for (TpchTable table : TpchTable.values()) {
        Path csv = own.resolve(table.tableName() + ".csv");
        data.writeCsv(table, csv);
        duckDb.load(table, csv);
        client.execute("DROP TABLE IF EXISTS " + table.tableName());
        data.load(table, client.connection(), rows -> {});
      }
      for (int number = 1; number <= TpchSuite.QUERIES; number++) {
        String sql = TpchSuite.query(number);
        duckDb.query(sql).checkToSixPlaces(spark.query(sql), sql);
      }
    }
    assertThat(plan(TpchSuite.query(1))).contains("Stoa lineitem, filters", "aggregated");
    assertThat(plan(TpchSuite.query(6))).contains("aggregated");
    assertThat(plan("SELECT l_comment FROM lineitem LIMIT 3")).contains("limit 3");
  }

  @Test
  void aCatalogLogsInOverTls() throws IOException {
    try (PrivateCluster servers = new PrivateCluster()) {
      Keys keys = Keys.create();
      servers.startNode(keys.securing(servers.config()));
      String address = servers.startCoordinator(keys.securing(servers.config())).address();
      for (String setting :
          List.of(
              "`=dev.stoa.spark.StoaCatalog",
              ".address`=" + address,
              ".user`=stoa",
              ".password`=" + keys.secret(),
              ".tls-trust`=" + keys.certificate())) {
        spark.query("SET `spark.sql.catalog.locked" + setting);
      }
      spark.query("CREATE TABLE locked.default.t AS SELECT id FROM range(10)");
      assertThat(rows("SELECT sum(id) FROM locked.default.t")).containsExactly(List.of(45L));
    }
  }

  @Test
  void aJoinFiltersItsLargeSideInTheNodes() throws IOException {
    spark.query("CREATE TABLE large AS SELECT id % 1000 AS k, id AS v FROM range(50000)");
    spark.query("CREATE TABLE small AS SELECT id, concat('n', id) AS name FROM range(1000)");

    // Spark raises an error if it is given a row without a partner.
    assertThat(
            rows(
                "SELECT count(*) FROM large JOIN small ON k = id WHERE name = 'n7' AND assert_true(v % 1000 = 7) IS NULL"))
        .containsExactly(List.of(50L));
  }

  @Test
  void everyTypeSurvivesARoundTripAndFiltersAsInSpark() throws IOException {
    client.execute(
        "CREATE TABLE kinds (id INT PRIMARY KEY, f BOOLEAN, i INT, n BIGINT, x DOUBLE, d DECIMAL(12,2), w DECIMAL(38,10), s VARCHAR, b VARBINARY, day DATE, t TIMESTAMP)");
    client
        .table("kinds")
        .newBatch()
        .insert(
            kinds(
                1,
                true,
                Integer.MIN_VALUE,
                Long.MAX_VALUE,
                Double.NaN,
                "-9999999999.99",
                "9999999999999999999999999999.9999999999",
                "a_b%\\\uD83D\uDE00",
                LocalDateTime.of(1, 1, 1, 0, 0, 0, 1000)))
        .insert(
            kinds(
                2,
                false,
                7,
                6_000_000_000_000_000_000L,
                -0.0,
                "0.01",
                "-0.0000000001",
                "",
                LocalDateTime.of(2023, 3, 26, 2, 30)))
        .insert(
            kinds(
                3,
                false,
                8,
                6_000_000_000_000_000_000L,
                7.5,
                "5",
                "1",
                "axb\uFF21",
                LocalDateTime.of(9999, 12, 31, 23, 59, 59, 999_999_000)))
        .insert(Map.of("id", 4))
        .commit();

    spark.query("CREATE TABLE kinds_again TBLPROPERTIES ('key' = 'id') AS SELECT * FROM kinds");
    assertThat(client.table("kinds_again").columns()).isEqualTo(client.table("kinds").columns());
    new Answer(client.rows("SELECT * FROM kinds_again ORDER BY id"))
        .check(new Answer(client.rows("SELECT * FROM kinds ORDER BY id")), "the copy");

    // Each condition is asked in one statement, both of the nodes and of Spark.
    List<String> conditions =
        List.of(
            "x <> 7.5",
            "x = 0",
            "x > 8",
            "f",
            "NOT i <=> 7",
            "s <=> ''",
            "s LIKE 'a\\\\_%'",
            "s LIKE '%b\\\\%%'",
            "s > 'axb\uD83D\uDE00'",
            "i NOT IN (7, NULL)",
            "d * 2 - 1 < 0",
            "w > d",
            "year(day) = 2023",
            "t < TIMESTAMP_NTZ '1970-01-01 00:00:00'",
            "b = X'0002'",
            "i < 7.5",
            "n > i",
            "day < DATE '+10000-01-01'",
            "IF(f, 1, i) = 1");
    spark.query("SET spark.sql.inMemoryColumnarStorage.partitionPruning = false"); // It loses NaN.
    spark.query("CACHE TABLE held AS SELECT * FROM kinds");
    Function<String, String> all =
        table ->
            IntStream.range(0, conditions.size())
                .mapToObj(
                    number ->
                        "SELECT %d AS c, id FROM %s WHERE %s"
                            .formatted(number, table, conditions.get(number)))
                .collect(Collectors.joining(" UNION ALL "));
    List<List<Object>> expected = rows(all.apply("held"));
    assertThat(expected).hasSizeGreaterThan(conditions.size());
    assertThat(rows(all.apply("kinds_again"))).containsExactlyInAnyOrderElementsOf(expected);
    assertThat(rows("SELECT avg(n) FROM kinds_again WHERE id > 1")).containsExactly(List.of(6e18));
    assertThat(rows("SELECT count(*), max(s) FROM kinds_again WHERE id > 9"))
        .containsExactly(Arrays.asList(0L, null));
  }

  @Test
  void writesAreAllOrNothing() throws IOException {
    spark.query("CREATE TABLE w (id BIGINT NOT NULL, s STRING DEFAULT 'none', PRIMARY KEY (id))");
    assertThat(rows("SELECT count(*) FROM w")).containsExactly(List.of(0L));

    // The first attempt of one task fails, after it has sent rows.
    spark.query(
        "INSERT INTO w SELECT id, IF(id = 19000 AND reflect('java.lang.System', 'setProperty', 'tried', 'yes') = 'null', raise_error('once'), 'a') FROM range(0, 20000, 1, 2)");
    assertThat(rows("SELECT reflect('java.lang.System', 'getProperty', 'tried')"))
        .containsExactly(List.of("yes"));
    assertRefused(
        "INSERT INTO w SELECT id, IF(id = 39000, raise_error('always'), 'b') FROM range(20000, 40000, 1, 2)",
        "always");
    assertRefused("INSERT INTO w VALUES (-1, 'b'), (5, 'b')", "(id = 5)");
    assertRefused("CREATE OR REPLACE TABLE w AS SELECT raise_error('never') IS NULL AS f", "never");
    assertThat(counts("w")).containsExactly(List.of("a", 20000L));

    Instant before = client.sdk().snapshot(client.table("w")).time();
    spark.query("INSERT INTO w WITH (upsert = true) SELECT id, 'b' FROM range(19990, 20010)");
    spark.query("INSERT INTO w (id) VALUES (-1)");
    spark.query("DELETE FROM w WHERE id BETWEEN 0 AND 89");
    assertThat(counts("w"))
        .containsExactly(List.of("a", 19900L), List.of("b", 20L), List.of("none", 1L));
    assertThat(rows("SELECT count(*) FROM w TIMESTAMP AS OF '" + before + "' WHERE s = 'a'"))
        .containsExactly(List.of(20000L));
    assertRefused("SELECT * FROM w TIMESTAMP AS OF '2001-01-01'", "its history is from");

    spark.query("INSERT OVERWRITE w SELECT id, s FROM w WHERE s = 'b'");
    assertThat(counts("w")).containsExactly(List.of("b", 20L));
    spark.query("TRUNCATE TABLE w");
    assertThat(counts("w")).isEmpty();
    spark.query("CREATE OR REPLACE TABLE w AS SELECT 'c' AS s");
    assertThat(counts("w")).containsExactly(List.of("c", 1L));
  }

  @Test
  void aCachedTableIsUsedAndFollowsAWrite() throws IOException {
    client.execute("CREATE TABLE c AS SELECT 1 AS n");
    spark.query("CACHE TABLE c");
    assertThat(plan("SELECT n FROM c")).contains("InMemoryRelation");
    spark.query("INSERT INTO c VALUES (2)");
    assertThat(rows("SELECT n FROM c ORDER BY n")).containsExactly(List.of(1), List.of(2));
  }

  @Test
  void altersColumns() throws IOException {
    spark.query("CREATE TABLE a AS SELECT 1 AS n, 'x' AS `odd name`, 2 AS gone");
    spark.query("ALTER TABLE a ADD COLUMNS (p INT DEFAULT 5, q DATE)");
    spark.query("ALTER TABLE a RENAME COLUMN `odd name` TO s");
    spark.query("ALTER TABLE a DROP COLUMN gone");
    spark.query("ALTER TABLE a ALTER COLUMN n TYPE BIGINT");
    spark.query("ALTER TABLE a RENAME TO b");
    assertRefused("ALTER TABLE b ADD COLUMNS (r INT, z TIMESTAMP)", "Column 'z' is a TIMESTAMP");

    assertThat(rows("SELECT * FROM b")).containsExactly(Arrays.asList(1L, "x", 5, null));
    assertThat(rows("SHOW TABLES LIKE 'b'")).hasSize(1);
    spark.query("DROP TABLE b");
    assertRefused("SELECT * FROM b", "TABLE_OR_VIEW_NOT_FOUND");
  }

  @Test
  @Tag("long")
  void theManualsExamplePrintsWhatItSays() throws Exception {
    Manual manual = new Manual("spark.md");
    Path own = Files.createDirectory(folder.resolve("example"));
    List<String> command = new ArrayList<>(launch);
    command.addAll(
        List.of(
            "-Dspark.sql.shuffle.partitions=1",
            Files.writeString(own.resolve("Fares.java"), manual.firstBlock("java")).toString(),
            client.address()));
    Process example =
        Spark.builder(command, own).redirectError(own.resolve("errors").toFile()).start();
    try {
      String output = new String(example.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertThat(example.waitFor()).as(Files.readString(own.resolve("errors"))).isZero();
      assertThat(output).isEqualTo(manual.firstBlock("text"));
    } finally {
      example.destroyForcibly();
    }
  }

  private static Map<String, Object> kinds(
      int id, boolean f, int i, long n, double x, String d, String w, String s, LocalDateTime t) {
    return ImmutableMap.<String, Object>builder()
        .put("id", id)
        .put("f", f)
        .put("i", i)
        .put("n", n)
        .put("x", x)
        .put("d", new BigDecimal(d))
        .put("w", new BigDecimal(w))
        .put("s", s)
        .put("b", new byte[] {0, (byte) id})
        .put("day", t.toLocalDate())
        .put("t", t)
        .buildOrThrow();
  }

  private static List<List<Object>> counts(String table) {
    return client.rows("SELECT s, count(*) FROM " + table + " GROUP BY s ORDER BY s");
  }

  private static List<List<Object>> rows(String sql) throws IOException {
    return spark.query(sql).rows();
  }

  private static String plan(String sql) throws IOException {
    return (String) rows("EXPLAIN FORMATTED " + sql).get(0).get(0);
  }

  private static void assertRefused(String sql, String cause) {
    assertThatThrownBy(() -> spark.query(sql))
        .isInstanceOf(Spark.StatementException.class)
        .hasMessageContaining(cause);
  }
}
