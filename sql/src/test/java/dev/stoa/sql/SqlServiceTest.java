package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ImmutableList;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The service over a real socket, with one thread and one place in its queue. */
@Timeout(120)
class SqlServiceTest {
  /** A trillion rows, which only backpressure keeps from filling the heap. */
  private static final String ENDLESS = "SELECT a.n, b.n, c.n, d.n FROM t a, t b, t c, t d";

  private final Database database = new Database();
  private final BlockingQueue<StatementReport> reports = new LinkedBlockingQueue<>();
  private final SqlService service = new SqlService(database.engine, 1, 1, reports::add);
  private Server server;
  private ManagedChannel channel;

  @BeforeEach
  void start() throws IOException {
    database.run("CREATE TABLE t (n INT)");
    database.catalog.insert("t", IntStream.range(0, 1000).mapToObj(List::<Object>of).toList());
    InetAddress loopback = InetAddress.getLoopbackAddress();
    server =
        NettyServerBuilder.forAddress(new InetSocketAddress(loopback, 0))
            .directExecutor()
            .addService(service)
            .build()
            .start();
    channel =
        NettyChannelBuilder.forAddress(new InetSocketAddress(loopback, server.getPort()))
            .usePlaintext()
            .build();
  }

  @AfterEach
  void stop() {
    channel.shutdownNow();
    server.shutdownNow();
    service.close();
  }

  @Test
  void columnsTravelWithTheFirstRows() {
    service.warmUp();
    List<ExecuteResponse> one = all("SELECT count(*) FROM t");
    assertThat(one).hasSize(1);
    assertThat(one.get(0).getColumns(0).getName()).isEqualTo("count(*)");
    assertThat(BatchWire.read(one.get(0).getRows(), List.of(DataType.BIGINT)).rows()).isEqualTo(1);

    assertThat(all("SELECT n FROM t WHERE n < 0"))
        .singleElement()
        .matches(response -> response.getColumnsCount() == 1 && !response.hasRows());
    assertThat(all("DROP TABLE t")).singleElement().matches(ExecuteResponse::hasChanged);
  }

  @Test
  void wideResultsAreSplit() {
    List<ExecuteResponse> responses =
        all("SELECT '" + "x".repeat(10_000) + "' || n AS wide FROM t ORDER BY n");
    assertThat(responses).allMatch(response -> response.getSerializedSize() < 3 << 20);
    assertThat(responses.stream().mapToInt(response -> response.getRows().getRows()).sum())
        .isEqualTo(1000);
  }

  @Test
  void statementsMayNestToTheLimit() {
    assertThat(all("SELECT " + "(1 + ".repeat(200) + "n" + ")".repeat(200) + " FROM t LIMIT 1"))
        .hasSize(1);
    assertThat(all("SELECT n FROM (".repeat(200) + "SELECT n FROM t LIMIT 1" + ")".repeat(200)))
        .hasSize(1);
    String chain =
        IntStream.range(0, 2000).mapToObj(n -> "n = " + n).collect(Collectors.joining(" OR "));
    assertThat(all("SELECT count(*) FROM t WHERE " + chain)).hasSize(1);
  }

  @Test
  void aFullQueueRefusesAndCancellingFreesTheThread() throws Exception {
    Iterator<ExecuteResponse> waiting;
    try (Context.CancellableContext context = Context.current().withCancellation()) {
      assertThat(context.call(() -> call(ENDLESS)).next().hasRows()).isTrue();
      waiting = call("SELECT 1");
      assertFails(call("SELECT 2"), ErrorCode.UNAVAILABLE);
      assertThat(database.catalog.openScans).hasValue(4);
    }
    assertThat(waiting.next().hasRows()).isTrue();
    assertThat(database.catalog.openScans).hasValue(0);
  }

  @Test
  void aStatementThatIsNotReadGivesItsThreadToOneThatWaits() throws InterruptedException {
    Iterator<ExecuteResponse> unread = call(ENDLESS);
    assertThat(unread.next().hasRows()).isTrue();

    assertThat(all("SELECT n FROM t WHERE n < 7")).hasSize(1);
    assertFails(unread, ErrorCode.UNAVAILABLE);
    assertThat(reports.take()).matches(report -> report.failure().detail().getBusy());
    assertThat(reports.take())
        .extracting(StatementReport::text, StatementReport::rows, StatementReport::failure)
        .containsExactly("SELECT n FROM t WHERE n < 7", 7L, null);
  }

  @Test
  void closingCancelsWhatRuns() {
    Iterator<ExecuteResponse> running = call(ENDLESS);
    assertThat(running.next().hasRows()).isTrue();
    service.close();
    assertFails(running, ErrorCode.CANCELLED);
    assertFails(call("SELECT 1"), ErrorCode.UNAVAILABLE);
  }

  @Test
  void failuresKeepTheirCode() {
    assertFails(call("SELECT * FROM missing"), ErrorCode.TABLE_NOT_FOUND);
  }

  private Iterator<ExecuteResponse> call(String sql) {
    return SqlGrpc.newBlockingStub(channel)
        .execute(ExecuteRequest.newBuilder().setStatement(sql).build());
  }

  private List<ExecuteResponse> all(String sql) {
    return ImmutableList.copyOf(call(sql));
  }

  private static void assertFails(Iterator<ExecuteResponse> call, ErrorCode code) {
    assertThatThrownBy(() -> call.forEachRemaining(response -> {}))
        .isInstanceOfSatisfying(
            StatusRuntimeException.class,
            error -> assertThat(ErrorTrailers.fromStatus(error, "").getCode()).isEqualTo(code));
  }
}
