package dev.stoa.it;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandLineTest {
  /** Enough rows for several pieces, so that some are sent before the last is read. */
  private static final int MANY = 150_000;

  private record Outcome(int status, String out, String err) {}

  @TempDir Path folder;

  private static Outcome run(String input, boolean onTerminal, String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    Terminal terminal =
        new Terminal(
            new ByteArrayInputStream(input.getBytes(StandardCharsets.UTF_8)),
            out,
            new PrintWriter(err, true),
            Map.of("STOA_ADDRESS", SharedCluster.address()),
            onTerminal,
            onTerminal);
    int status = StoaCommand.run(terminal, args);
    return new Outcome(status, out.toString(), err.toString());
  }

  @CanIgnoreReturnValue
  private static Outcome succeed(String... args) {
    Outcome outcome = run("", false, args);
    assertThat(outcome.status()).as(outcome.err()).isZero();
    return outcome;
  }

  private static String error(String... args) {
    Outcome outcome = run("", false, args);
    assertThat(outcome.status()).as(outcome.err()).isEqualTo(1);
    assertThat(outcome.out()).isEmpty();
    assertThat(outcome.err()).hasLineCount(1);
    return outcome.err();
  }

  private static String csv(String query) {
    return succeed("sql", query, "--format", "csv").out();
  }

  private String file(String name, String content) throws IOException {
    return Files.writeString(folder.resolve(name), content).toString();
  }

  private static String manyRows() {
    return IntStream.range(0, MANY)
        .mapToObj(id -> id + ",1,some words to fill the pieces\n")
        .collect(Collectors.joining("", "id,amount,note\n", ""));
  }

  @Test
  void everyTypeComesBackAsItWasLoaded() throws IOException {
    succeed(
        "sql",
        """
        CREATE TABLE cli_types (id INT PRIMARY KEY, b BOOLEAN, n BIGINT, d DOUBLE,
          m DECIMAL(38,2), s VARCHAR, x VARBINARY, born DATE, seen TIMESTAMP)""");
    String rows =
        """
        id,b,n,d,m,s,x,born,seen
        1,true,-9223372036854775808,NaN,123456789012345678901234567890.10,"",\\x,0001-01-01,2023-03-26 02:30:00
        2,,,,,,,,
        3,false,7,2.5e-7,-0.01,"é😀,""
        4",\\x00ff,9999-12-31,1969-12-31 23:59:59.999999
        """;
    assertThat(succeed("load", "cli_types", file("all.csv", rows), "--format", "json").out())
        .matches("\\{\"changed\":3,\"ms\":[0-9.]+}\n");
    assertThat(csv("SELECT * FROM cli_types ORDER BY id")).isEqualTo(rows);
  }

  @Test
  void aLateRowWidensTheNewTable() {
    Outcome load = run(manyRows() + "-1,0.25,last\n", true, "load", "cli_wide", "-", "--key", "ID");
    assertThat(load.err())
        .contains("Inferring types", "amount DECIMAL(18,2)", "PRIMARY KEY (id)", "150,001 rows");
    assertThat(csv("SELECT SUM(amount) AS total FROM cli_wide")).isEqualTo("total\n150000.25\n");

    assertThat(succeed("--format", "json", "admin", "table", "cli_wide").out())
        .contains("\"rows\":150001,", "\"appendixEntries\":0,", "\"segments\":0}");
    assertThat(succeed("admin", "--format", "csv", "tablets", "cli_wide").out())
        .startsWith("id,firstHash,lastHash,node,")
        .contains(",4294967295,");
  }

  @Test
  void anUpsertIsAllOrNothingAndTheLastLineWins() throws IOException {
    String first = file("first.csv", "id,a,b\n1,10,x\n2,20,y\n1,11,z\n");
    assertThat(succeed("load", "cli_upsert", first, "--upsert", "--key", "id").err())
        .contains("Created table", "Upserted 3 rows");
    String some = file("some.csv", "a,id\n21,2\n30,3\n31,3\n");
    assertThat(error("load", "cli_upsert", some, file("bad.csv", "id,a\n1,1.5\n"), "--upsert"))
        .contains("bad.csv, line 2, column 'a': '1.5'");
    assertThat(csv("SELECT * FROM cli_upsert ORDER BY id")).isEqualTo("id,a,b\n1,11,z\n2,20,y\n");

    succeed("load", "cli_upsert", some, file("other.csv", "id,b\n1,\n"), "--upsert");
    assertThat(csv("SELECT * FROM cli_upsert ORDER BY id"))
        .isEqualTo("id,a,b\n1,11,\n2,21,y\n3,31,\n");
  }

  @Test
  void jobsAreRunAndListed() {
    succeed("sql", "CREATE TABLE cli_jobs (id INT PRIMARY KEY) WITH (auto_clean = false)");
    for (String mode : List.of("progressive", "eager", "offline")) {
      succeed("sql", "INSERT INTO cli_jobs SELECT count(*) FROM cli_jobs");
      assertThat(succeed("admin", "table", "cli_jobs", "--format", "json").out())
          .contains("\"durability\":\"hsync\",\"autoClean\":false,")
          .doesNotContain("\"appendixEntries\":0,");
      assertThat(succeed("admin", "clean", "cli_jobs", "--mode", mode, "--format", "json").out())
          .contains("\"kind\":\"clean\",\"table\":\"cli_jobs\",\"state\":\"done\"");
      assertThat(succeed("admin", "table", "cli_jobs", "--format", "json").out())
          .contains("\"appendixEntries\":0,");
    }
    assertThat(succeed("admin", "split", "cli_jobs", "--format", "json").out())
        .contains("\"kind\":\"split\",\"table\":\"cli_jobs\",\"state\":\"done\"");
    assertThat(error("admin", "split", "cli_missing")).contains("cli_missing");
    String id = succeed("admin", "gc", "--format", "csv").out().split("\n", -1)[1].substring(0, 16);
    assertThat(succeed("admin", "jobs", "--format", "csv").out())
        .contains(id + ",collect_garbage,,done");
    assertThat(succeed("admin", "cancel", id).out()).contains("done");
    assertThat(error("admin", "cancel", "7")).contains("7");
    assertThat(error("admin", "clean", "cli_missing")).contains("cli_missing");
  }

  @Test
  void aFailedLoadCreatesNoTable() throws IOException {
    String path = file("twice.csv", manyRows() + "5,1,again\n");
    assertThat(error("load", "cli_none", path, "--key", "id"))
        .contains("line " + (MANY + 2) + ": duplicate key (id = 5)", "twice.csv, line 7.");
    assertThat(error("admin", "table", "cli_none")).contains("cli_none");
  }

  @Test
  void aFailedLoadAddsNoRow() throws IOException {
    succeed("load", "cli_kept", file("one.csv", "id,amount,note\n-1,1,a\n"), "--key", "id");
    String good = file("good.csv", manyRows());

    assertThat(error("load", "cli_kept", good, file("bad.csv", "AMOUNT,id\n1.5,-2\n")))
        .contains("bad.csv, line 2, column 'amount': '1.5'");
    assertThat(error("load", "cli_kept", file("old.csv", "id\n-3\n-1\n")))
        .contains("old.csv, line 3: duplicate key (id = -1), which table 'cli_kept' already has");
    assertThat(error("load", "cli_kept", good, "--key", "note")).contains("has the key (id)");
    assertThat(csv("SELECT id FROM cli_kept")).isEqualTo("id\n-1\n");
  }

  @Test
  void badRecordsAndRepeatedKeysGoToTheRejects() throws IOException {
    succeed("load", "cli_rejects", file("first.csv", "id,n\n1,1\n"), "--key", "id");
    String more = file("more.csv", "id,n\n2,2\n1,3\n=3,4\n2,5\n4,6\n");
    Path rejects = folder.resolve("rejects.csv");
    assertThat(
            succeed(
                    "load",
                    "cli_rejects",
                    more,
                    "--rejects",
                    rejects.toString(),
                    "--format",
                    "json")
                .out())
        .contains("\"changed\":2,", "\"rejected\":3}");
    assertThat(csv("SELECT * FROM cli_rejects ORDER BY id")).isEqualTo("id,n\n1,1\n2,2\n4,6\n");
    assertThat(Files.readString(rejects))
        .hasLineCount(4)
        .contains(
            ",3,,\"duplicate key (id = 1)", ",4,id,", "\"'=3,4\"", ",5,,\"duplicate key (id = 2)");
    assertThat(run("", false, "load", "cli_rejects", more, "--rejects", more).status())
        .isEqualTo(2);
  }

  @Test
  void aDryRunShowsTheTypesAndMakesNoTable() throws IOException {
    Outcome dry =
        succeed("load", "cli_dry", file("dry.csv", "a;b\n1,5;x\n"), "--dry-run", "--format", "csv");
    assertThat(dry.out())
        .isEqualTo("name,type,notes\na,\"DECIMAL(18,1)\",decimal comma\nb,VARCHAR,\n");
    assertThat(dry.err())
        .contains(
            "CSV, separated by ';', header on line 1.", "Would create cli_dry and load 1 row.");
    assertThat(error("admin", "table", "cli_dry")).contains("cli_dry");
  }

  @Test
  void anExportLoadsAgainAndRunsOnlyQueries() throws IOException {
    String rows = "id,s\n1,\"\"\n2,\n3,x\n";
    succeed("load", "cli_out", file("out.csv", rows));
    for (String format : List.of("csv", "jsonl", "parquet")) {
      String path = folder.resolve("copy." + format).toString();
      succeed("export", format.equals("csv") ? "SELECT * FROM cli_out" : "cli_out", path);
      succeed("load", "cli_in_" + format, path);
      assertThat(csv("SELECT * FROM cli_in_" + format + " ORDER BY id")).isEqualTo(rows);
    }
    Path none = folder.resolve("none.csv");
    assertThat(error("export", "DELETE FROM cli_out", none.toString()))
        .contains("DELETE FROM cli_out");
    assertThat(error("export", "SELECT 1 / (id - 3) FROM cli_out", none.toString()))
        .contains("zero");
    assertThat(none).doesNotExist();
    assertThat(csv("SELECT count(*) n FROM cli_out")).isEqualTo("n\n3\n");
  }

  @Test
  void theNodesShareTheFilesOnHdfs() throws IOException {
    int rows = 40_000;
    String quoted =
        IntStream.range(0, rows)
            .mapToObj(id -> id + ",1,\"a\n9,9,looks like a record\"\n")
            .collect(Collectors.joining("", "id,amount,note\n", ""));
    onHdfs("/in/day=1/a.csv", quoted + "-1,0.5,widens\n");
    onHdfs("/in/day=2/b.jsonl", "{\"id\":-2,\"note\":\"json\"}");
    onHdfs("/in/_SUCCESS", "x");
    assertThat(succeed("load", "cli_hdfs", "hdfs:///in", "--key", "id").err())
        .contains("amount DECIMAL(18,1)", "day BIGINT", "40,002 rows");
    String totals = "SELECT count(*) n, sum(amount) a, sum(day) d FROM cli_hdfs";
    assertThat(csv(totals)).isEqualTo("n,a,d\n40002,40000.5,40003\n");

    onHdfs(
        "/more/c.csv",
        quoted.replace(",1,", "00000,1,").replace("\n000000,", "\n-3,").replace("\n39999", "\nx"));
    assertThat(error("load", "cli_hdfs", "hdfs:///more/*.csv"))
        .contains("/more/c.csv, line " + 2 * rows + ", column 'id': 'x00000'");
    assertThat(
            succeed(
                    "load",
                    "cli_hdfs",
                    "hdfs:///more/*.csv",
                    "--rejects",
                    folder.resolve("r.csv").toString())
                .err())
        .contains("Rejected 1 row,", "Loaded 39,999 rows");
    assertThat(error("load", "cli_hdfs", "hdfs:///in/*/b.jsonl"))
        .contains("line 1: duplicate key (id = -2)");
    succeed("load", "cli_hdfs", "hdfs:///in/*/b.jsonl", "--upsert");
    assertThat(csv(totals)).isEqualTo("n,a,d\n80001,79999.5,40003\n");
    assertThat(error("load", "cli_hdfs", "hdfs:///missing")).contains("there is no such file");
  }

  private static void onHdfs(String path, String content) throws IOException {
    try (FileSystem hdfs =
            FileSystem.newInstance(SharedCluster.config().hdfsRoot(), new Configuration());
        OutputStream out = hdfs.create(new org.apache.hadoop.fs.Path(path), (short) 1)) {
      out.write(content.getBytes(StandardCharsets.UTF_8));
    }
  }

  @Test
  void aScriptStopsAtItsFirstError() {
    String script = "SELECT ';' AS a;\nSELECT * FROM cli_missing;\nSELECT 2 AS b";
    Outcome piped = run(script, false, "sql", "--format", "csv");
    assertThat(piped.status()).isEqualTo(1);
    assertThat(piped.out()).isEqualTo("a\n;\n");
    assertThat(piped.err()).contains("statement at line 2", "cli_missing").hasLineCount(1);
  }

  @Test
  void anArgumentMayStartWithAComment() {
    assertThat(csv("-- one\nSELECT 1 AS n")).isEqualTo("n\n1\n");
  }

  @Test
  void adminShowsTheCluster() {
    long nodes = succeed("admin", "nodes", "--format", "csv").out().lines().count() - 1;
    assertThat(nodes).isPositive();
    assertThat(succeed("admin", "status", "--format", "json").out())
        .contains("\"leader\":\"" + SharedCluster.address(), "\"liveNodes\":" + nodes + ",")
        .containsPattern("\"storedBytes\":\\d+");
  }
}
