package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.it.Manual;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.trojan.Database.Kind;
import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.TrojanOptions;
import dev.stoa.trojan.TrojanResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Making and removing Trojan Columns, by the API and by command. */
@Timeout(120)
class LifeCycleTest {
  @ParameterizedTest
  @EnumSource
  void anyNameStaysANameAndDropLeavesNoTrace(Kind kind) throws SQLException {
    try (Database db = new Database(kind)) {
      String table = "\"it's \"\"%s\"\"; -- é.\"";
      db.execute("CREATE TABLE " + table + " (\"a'\"\"?\" INT PRIMARY KEY, \"select\" VARCHAR(9))");
      List<String> before = objects(db);
      db.trojan.create(table, TrojanOptions.defaults());
      db.execute(
          "INSERT INTO " + table + " VALUES (1, 'x'), (2, 'y')",
          "DELETE FROM " + table + " WHERE \"select\" = 'x'");
      String query =
          "SELECT MAX(\"a'\"\"?\"), \"select\" FROM " + table + " GROUP BY \"select\" ORDER BY 1";
      db.assertColumnsServe(query);
      db.trojan.refresh(table);
      db.assertColumnsServe(query);
      assertThat(objects(db)).isNotEqualTo(before);

      db.trojan.drop(table);

      assertThat(objects(db)).isEqualTo(before);
      db.assertRowsServe(query);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aRefusalLeavesNothingBehind(Kind kind) throws SQLException {
    try (Database db = new Database(kind)) {
      db.execute(
          "CREATE TABLE t (r REAL)",
          "CREATE VIEW v AS SELECT 1 AS n",
          "CREATE TABLE own (n INT)",
          "CREATE TABLE own_trojan (n INT)");
      List<String> before = objects(db);
      Map.of(
              "t",
              "No column of",
              "v",
              "not a plain table",
              "own",
              "exists already",
              "none",
              "There is no table",
              "a.b.c",
              "not the name of a table")
          .forEach(
              (table, cause) ->
                  assertThatThrownBy(() -> db.trojan.create(table, TrojanOptions.defaults()))
                      .hasMessageContaining(cause));
      assertThatThrownBy(() -> db.trojan.drop("own")).hasMessageContaining("has no Trojan Columns");

      assertThat(objects(db)).isEqualTo(before);
      assertThat(db.connection.getAutoCommit()).isTrue();
      assertThat(db.connection.getTransactionIsolation())
          .isEqualTo(Connection.TRANSACTION_READ_COMMITTED);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aUserWithRightsOnTheTableAloneWritesAndReads(Kind kind) throws SQLException {
    try (Database db = new Database(kind)) {
      db.execute(
          "CREATE TABLE t (n INT)",
          "CREATE USER clerk PASSWORD 'word'",
          "GRANT SELECT, INSERT ON t TO clerk");
      if (kind == Kind.POSTGRESQL) {
        db.execute("GRANT USAGE ON SCHEMA " + db.connection.getSchema() + " TO clerk");
      }
      db.trojan.create("t", TrojanOptions.defaults());
      try (Connection clerk =
          DriverManager.getConnection(
              db.url.replaceFirst("user=[^&]*&password=[^&]*&", ""), "clerk", "word")) {
        Database.execute(clerk, "INSERT INTO t VALUES (1)");
        assertThat(Database.compare(clerk, "SELECT n FROM t")).isFalse();
      }
      db.assertColumnsServe("SELECT n FROM t");
    }
  }

  @Test
  void eachCompressionLevelKeepsTheRowsInNoMoreBytes() throws SQLException {
    try (Database db = new Database(Kind.H2)) {
      db.execute(
          "CREATE TABLE t AS SELECT i * 7 AS rising, CASE WHEN MOD(i, 99) = 0 THEN i * 999 ELSE MOD(i * i, 97) END AS mostly_small, 'word ' || MOD(i * i, 7) AS word, MOD(i / 200 * 7919, 1009) AS runs, 'a longer text ' || i AS note FROM "
              + db.numbers(3000));
      long before = Long.MAX_VALUE;
      for (int level = 0; level <= 5; level++) {
        long bytes =
            db.trojan.create("t", TrojanOptions.defaults().withCompressionLevel(level)).bytes();
        assertThat(bytes).as("level %s", level).isLessThan(before);
        db.assertColumnsServe("SELECT * FROM t");
        db.trojan.drop("t");
        before = bytes;
      }
    }
  }

  @Test
  void theChoiceFollowsTheShareOfRowsAndTheCache() throws SQLException {
    try (Database db = new Database(Kind.POSTGRESQL)) {
      db.execute(
          "CREATE TABLE t AS SELECT i AS id, i::bigint * 7919 % 200003 AS k, md5(i::text) AS s FROM "
              + db.numbers(200_000),
          "ANALYZE t");
      db.trojan.create("t", TrojanOptions.defaults().withSegmentRows(20_000));
      String few = "SELECT id, s FROM t WHERE k < 100";
      assertThat(db.trojan.explain(few, Pushdown.WHEN_FASTER).toString())
          .contains("only once its blobs are cached");
      List<Boolean> used = new ArrayList<>();
      for (int run = 0; run < 12; run++) {
        try (TrojanResult result = db.trojan.query(few)) {
          used.add(result.usedColumns());
        }
      }

      assertThat(used).startsWith(false).endsWith(true, true).isSorted();
      assertThat(
              db.trojan
                  .explain("SELECT id, s FROM t WHERE k > 100 ORDER BY id", Pushdown.WHEN_FASTER)
                  .toString())
          .contains("would not gain");
    }
  }

  @Test
  @Tag("long")
  void theCommandsWorkOnAnH2File(@TempDir Path folder) throws SQLException, IOException {
    String url = "jdbc:h2:" + folder.resolve("shop");
    try (Connection connection = DriverManager.getConnection(url)) {
      Database.execute(
          connection,
          "CREATE TABLE sales (city VARCHAR, price NUMERIC(5,2))",
          "INSERT INTO sales VALUES ('Oslo', 1.5), ('Oslo', 2)");
    }
    try (Launcher launcher = new Launcher(folder, "")) {
      assertThat(run(launcher, "create", "--jdbc", url, "sales", "--format", "json"))
          .contains("\"usable\":true", "\"segments\":1");
      try (Connection connection = DriverManager.getConnection(url)) {
        Database.execute(connection, "INSERT INTO sales VALUES ('Lima', NULL)");
      }
      assertThat(
              run(
                  launcher,
                  "query",
                  "--jdbc",
                  url,
                  "--always",
                  "--format",
                  "csv",
                  "SELECT city, SUM(price) AS total, CAST(X'00000000000000000000000000000001' AS UUID) AS id FROM sales GROUP BY city ORDER BY 1"))
          .isEqualTo("CITY,TOTAL,ID\nLima,,%s\nOslo,3.50,%1$s\n".formatted(new UUID(0, 1)));
      Launcher.Run mistyped = launcher.start("trojan", "drop", "--jdbc", url + "s", "sales");
      assertThat(mistyped.exit()).isOne();
      assertThat(mistyped.err()).startsWith("Error: Cannot connect").hasLineCount(1);
      assertThat(folder.resolve("shops.mv.db")).doesNotExist();
    }
  }

  @Test
  void theManualsExamplePrintsWhatItSays(@TempDir Path folder) throws IOException {
    Manual manual = new Manual("trojan.md");
    Path source = Files.writeString(folder.resolve("Report.java"), manual.firstBlock("java"));
    Path lib = Path.of("../deploy/target/distribution/lib").toAbsolutePath();
    try (Launcher launcher = new Launcher(folder, "-XX:TieredStopAtLevel=1")) {
      Launcher.Run run =
          launcher.startJava("report", lib + "/*:" + lib + "/server/*", source.toString());
      assertThat(run.exit()).as(run.err()).isZero();
      assertThat(run.out()).isEqualTo(manual.firstBlock("text"));
    }
  }

  private static String run(Launcher launcher, String... arguments) throws IOException {
    Launcher.Run run =
        launcher.start(
            Stream.concat(Stream.of("trojan"), Stream.of(arguments)).toArray(String[]::new));
    assertThat(run.exit()).as(run.err()).isZero();
    return run.out();
  }

  private static List<String> objects(Database db) throws SQLException {
    String schema = " = '" + db.connection.getSchema() + "'";
    return Database.lines(
        db.connection,
        "SELECT table_name FROM information_schema.tables WHERE table_schema"
            + schema
            + " UNION ALL SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema"
            + schema
            + " UNION ALL SELECT routine_name FROM information_schema.routines WHERE routine_schema"
            + schema);
  }
}
