package dev.stoa.client.internal;

import static dev.stoa.client.internal.ScriptedServer.ids;
import static dev.stoa.client.internal.ScriptedServer.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.ListServersResponse;
import dev.stoa.proto.api.ListTablesResponse;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * A paused process accepts connections and says nothing. The timeout is below any call's deadline.
 */
@Timeout(15)
class SilentServerTest {
  @AutoClose private final ScriptedServer live = new ScriptedServer();
  @AutoClose private final ServerSocket socket;
  private final String silent;

  SilentServerTest() throws IOException {
    socket = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    silent = "127.0.0.1:" + socket.getLocalPort();
  }

  @Test
  void aCallLeavesALeaderOnlyOnceThatHasLeftTheElection() {
    AtomicInteger inquiries = new AtomicInteger();
    live.answer(
        CoordinatorGrpc.getListServersMethod(),
        request ->
            (inquiries.incrementAndGet() == 1 ? servers().addCoordinators(silent) : servers())
                .build());
    live.answer(
        CoordinatorGrpc.getListTablesMethod(),
        request -> ListTablesResponse.newBuilder().addNames("after " + inquiries).build());

    try (Connection connection = Connection.open(silent + "," + live.address())) {
      assertThat(connection.listTables()).containsExactly("after 2");
    }
  }

  @Test
  void aGetAndAScanLeaveANodeThatWasReplaced() {
    live.answer(
        CoordinatorGrpc.getListServersMethod(),
        request -> servers().addNodes(live.address()).build());
    live.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(1, live.address()));
    live.answer(StorageNodeGrpc.getGetMethod(), request -> GetResponse.getDefaultInstance());
    live.answer(StorageNodeGrpc.getScanMethod(), request -> ScanResponse.getDefaultInstance());
    ScanSpec all = ScanSpec.select(null, List.of(new Expression.ColumnValue(1, DataType.BIGINT)));

    try (Connection connection = Connection.open(live.address());
        ScanStream scan = connection.scan(new TableHandle(table(1, silent)), all, 0)) {
      assertThat(scan.next()).isNull();
      assertThat(connection.get(new TableHandle(table(1, silent)), ids(1), List.of()))
          .containsExactly(Optional.empty());
    }
  }

  private ListServersResponse.Builder servers() {
    return ListServersResponse.newBuilder().setSelf(live.address()).addCoordinators(live.address());
  }
}
