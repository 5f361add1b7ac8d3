package dev.stoa.it.evolution;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.net.HostAndPort;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.Column;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Evolution;
import dev.stoa.client.EvolutionJob;
import dev.stoa.client.EvolutionReport;
import dev.stoa.client.StoaClient;
import dev.stoa.client.StoaException;
import dev.stoa.client.Suggestion;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.error.Failure;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.PrivateCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.SqlGrpc;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** How statements, the SDK and the command line start, follow and stop evolutions. */
@Timeout(300)
class EvolutionJobsTest {
  private record Output(String out, String err) {}

  @RegisterExtension final Fixture stoa = new Fixture();

  private void createStaff() {
    Random random = new Random(1);
    List<String> addresses =
        Stream.generate(() -> Long.toHexString(random.nextLong())).limit(50).toList();
    stoa.run(
        "CREATE TABLE $r (\"the employee\" INT, skill INT, address VARCHAR) WITH (tablets = 2)",
        IntStream.range(0, 5_000)
            .mapToObj(row -> random.nextInt(100))
            .map(
                employee ->
                    "(%s, %s, '%s')"
                        .formatted(employee, random.nextInt(9), addresses.get(employee / 2)))
            .collect(Collectors.joining(", ", "INSERT INTO $r VALUES ", "")));
    stoa.client.clean(stoa.expand("$r"));
  }

  private Output command(String... words) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(),
            out,
            new PrintWriter(err, true),
            Map.of("STOA_ADDRESS", SharedCluster.address()),
            false,
            false);
    assertThat(StoaCommand.run(terminal, Stream.of(words).map(stoa::expand).toArray(String[]::new)))
        .as("%s", err)
        .isZero();
    return new Output(out.toString(), err.toString());
  }

  @Test
  void theCommandLineShowsPhasesAndFigures() {
    createStaff();
    String statement =
        (String) stoa.client.column(stoa.expand("SUGGEST DECOMPOSITION FOR $r")).get(0);
    assertThat(command("sql", "EXPLAIN " + statement).out()).contains("distinction", "filtering");

    Output decomposed = command("sql", statement, "--format", "json");
    assertThat(decomposed.out())
        .matches(
            "\\{\"changed\":0,\"ms\":[0-9.]+,.*\"outputRows\":5100,.*\"bytesReused\":[1-9].*}\n");
    assertThat(decomposed.err())
        .containsSubsequence(
            "distinction: ", "filtering: ", "5,000 rows", "Bytes reused: ", "Bytes written: ")
        .doesNotContain("\r");
    assertThat(command("admin", "jobs").out()).contains("evolve", "distinction ");

    stoa.run("DELETE FROM \"$r_the employee\" WHERE \"the employee\" > 0");
    long matched =
        stoa.client.number(stoa.expand("SELECT count(*) FROM $r WHERE \"the employee\" = 0"));
    assertThat(command("sql", "MERGE TABLES $r_rest, \"$r_the employee\" INTO $back").err())
        .contains(
            stoa.expand(
                String.format(Locale.ROOT, "Unmatched in $r_rest: %,d rows", 5_000 - matched)));
  }

  @Test
  void aLoadGivesDefaultsAndAnUpsertFillsANewColumn(@TempDir Path folder) throws IOException {
    stoa.run("CREATE TABLE $t (id INT PRIMARY KEY, a INT, b INT NOT NULL DEFAULT 7)");
    command(
        "load", "$t", Files.writeString(folder.resolve("rows.csv"), "id,a\n1,10\n2,\n").toString());
    stoa.run("ALTER TABLE $t ADD COLUMN c VARCHAR");
    command(
        "load",
        "$t",
        Files.writeString(folder.resolve("more.csv"), "c,id\nx,2\ny,3\n").toString(),
        "--upsert");
    assertThat(stoa.lines("SELECT * FROM $t ORDER BY id"))
        .containsExactly("1|10|7|null", "2|null|7|x", "3|null|7|y");
  }

  @Test
  void theSdkSuggestsExplainsAndReports() {
    createStaff();
    StoaClient sdk = stoa.client.sdk();
    Suggestion best = sdk.suggestDecompositions(stoa.expand("$r")).get(0);
    assertThat(best.toString()).isEqualTo("the employee determines [address]");
    Evolution decomposition = best.into(stoa.expand("$r"), stoa.expand("$homes")).dropSource();
    assertThat(String.join("\n", sdk.explain(decomposition))).contains("distinction");

    List<EvolutionReport> reports = new ArrayList<>();
    EvolutionJob job = sdk.startEvolution(decomposition);
    EvolutionReport report = job.await(reports::add);

    assertThat(reports).isNotEmpty();
    assertThat(report.phases())
        .map(EvolutionReport.Phase::name)
        .contains("distinction", "filtering");
    assertThat(report.outputRows())
        .isEqualTo(Map.of(stoa.expand("$r"), 5_000L, stoa.expand("$homes"), 100L));
    assertThat(job.cancel()).isFalse();
  }

  @Test
  void theSdkHasEveryOperator() {
    StoaClient sdk = stoa.client.sdk();
    String a = stoa.expand("$a");
    String b = stoa.expand("$b");
    String c = stoa.expand("$c");
    sdk.createTable(
            TableDefinition.named(a)
                .column("id", ColumnType.INT)
                .column(Column.of("n", ColumnType.INT).withDefault(5)))
        .newBatch()
        .insert(Map.of("id", 1))
        .insert(Map.of("id", 2, "n", 6))
        .commit();
    Stream.of(
            Evolution.alterPrimaryKey(a, "id"),
            Evolution.partition(a, column("n").gt(5), a, b).dropSource(),
            Evolution.union(List.of(a, b), a).dropSource(),
            Evolution.copy(a, b),
            Evolution.addColumn(b, Column.of("twice", ColumnType.BIGINT), column("n").times(2)),
            Evolution.dropColumn(b, "n"),
            Evolution.addColumn(a, Column.of("s", ColumnType.VARCHAR).notNull().withDefault("x")),
            Evolution.renameColumn(a, "n", "m"),
            Evolution.alterColumnType(a, "m", ColumnType.decimal(5, 1)),
            Evolution.merge(a, b, c, "id"))
        .forEach(sdk::evolve);
    sdk.renameTable(c, stoa.expand("$d"));
    assertThat(stoa.lines("SELECT id, m, s, twice FROM $d ORDER BY id"))
        .containsExactly("1|5.0|x|10", "2|6.0|x|12");
  }

  @Test
  void aStatementThatIsSentAgainAppliesOnceAndAnOldClientGetsNoProgress() {
    stoa.run("CREATE TABLE $t (id INT)", "INSERT INTO $t VALUES (1), (2)");
    ManagedChannel channel =
        Grpc.newChannelBuilder(SharedCluster.address(), InsecureChannelCredentials.create())
            .build();
    try {
      for (int attempt = 0; attempt < 2; attempt++) {
        ExecuteRequest.Builder request =
            ExecuteRequest.newBuilder()
                .setStatement(
                    stoa.expand("PARTITION TABLE $t INTO $a WHERE id = 1, $b DROP SOURCE"));
        request.getRequestBuilder().setClient(4711).setSequence(1).setAttempt(attempt);
        assertThat(SqlGrpc.newBlockingStub(channel).execute(request.build()))
            .toIterable()
            .containsExactly(ExecuteResponse.newBuilder().setChanged(0).build());
      }
    } finally {
      channel.shutdownNow();
    }
    assertThat(stoa.lines("SELECT * FROM $a, $b")).containsExactly("1|2");
  }

  /** Without a node, a job runs for as long as the test needs. */
  @Test
  void onlyCancellingStopsAJob() {
    try (PrivateCluster cluster = new PrivateCluster()) {
      StorageNodeServer node = cluster.startNode();
      CoordinatorServer first = cluster.startCoordinator();
      TestClient client = cluster.closeLater(new TestClient(first.address()));
      client.execute("CREATE TABLE t (id INT)");
      client.execute("INSERT INTO t VALUES (1)");
      node.close();

      assertThatThrownBy(
              () ->
                  client
                      .connection()
                      .sql(
                          "COPY TABLE t TO interrupted",
                          Duration.ZERO,
                          job -> Thread.currentThread().interrupt()))
          .isInstanceOfSatisfying(
              Failure.class, failure -> assertThat(failure.code()).isEqualTo(ErrorCode.CANCELLED));
      assertThat(Thread.interrupted()).isTrue();

      EvolutionJob cancelled = client.sdk().startEvolution(Evolution.copy("t", "cancelled"));
      assertThat(cancelled.cancel()).isTrue();
      assertThatThrownBy(cancelled::await)
          .isInstanceOf(StoaException.class)
          .hasMessageContaining(cancelled.id() + " was cancelled");

      Connection lost = Connection.open(first.address());
      assertThatThrownBy(
              () -> lost.sql("COPY TABLE t TO unheard", Duration.ZERO, job -> lost.close()))
          .isInstanceOf(Failure.class);

      AtomicBoolean restarted = new AtomicBoolean();
      Consumer<Job> restart =
          job -> {
            if (!restarted.getAndSet(true)) {
              first.close();
              cluster
                  .closeLater(
                      CoordinatorServer.start(
                          cluster.config(), HostAndPort.fromString(first.address()).getPort()))
                  .awaitReady(Duration.ofSeconds(60));
              cluster.startNode();
            }
          };
      try (SqlResult result =
          client.connection().sql("COPY TABLE t TO resumed", Duration.ZERO, restart)) {
        assertThat(result.job()).map(Job::getState).hasValue(Job.State.DONE);
      }

      List<Job> jobs =
          client.connection().admin().listJobs().stream()
              .filter(job -> job.getKind() == Job.Kind.EVOLVE)
              .toList();
      assertThat(jobs)
          .map(job -> client.connection().admin().awaitJob(job.getId(), running -> {}).getState())
          .containsExactly(
              Job.State.DONE, Job.State.DONE, Job.State.CANCELLED, Job.State.CANCELLED);
      assertThat(client.sdk().listTables()).containsExactlyInAnyOrder("t", "unheard", "resumed");
    }
  }
}
