package dev.stoa.client.internal;

import static dev.stoa.client.internal.ScriptedServer.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.DropTableResponse;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.ListTablesResponse;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SqlGrpc;
import io.grpc.Context;
import io.grpc.Status;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LeaderTest {
  private static final ListTablesResponse TABLES =
      ListTablesResponse.newBuilder().addNames("t").build();

  @AutoClose private final ScriptedServer first = new ScriptedServer();
  @AutoClose private final ScriptedServer second = new ScriptedServer();

  @AutoClose
  private final Connection connection = Connection.open(first.address() + ", " + second.address());

  @Test
  void passesAStandbyAndRemembersTheLeader() {
    AtomicInteger standbyCalls = new AtomicInteger();
    first.answer(
        CoordinatorGrpc.getListTablesMethod(),
        request -> {
          standbyCalls.incrementAndGet();
          throw refusal(ErrorCode.NOT_LEADER);
        });
    second.answer(CoordinatorGrpc.getListTablesMethod(), request -> TABLES);

    assertThat(connection.listTables()).containsExactly("t");
    assertThat(connection.listTables()).containsExactly("t");
    assertThat(standbyCalls).hasValue(1);
  }

  @Test
  void waitsForAnElection() {
    first.close();
    AtomicInteger calls = new AtomicInteger();
    second.answer(
        CoordinatorGrpc.getListTablesMethod(),
        request -> {
          if (calls.incrementAndGet() < 4) {
            throw refusal(ErrorCode.NOT_LEADER);
          }
          return TABLES;
        });

    assertThat(connection.listTables()).containsExactly("t");
  }

  @Test
  void saysWhatToDoWhenNothingListens() {
    first.close();
    second.close();

    assertThatThrownBy(() -> connection.dropTable("t", false))
        .hasMessageContainingAll(first.address(), second.address(), "stoa start")
        .isInstanceOfSatisfying(
            Failure.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.UNAVAILABLE));
  }

  @Test
  void repeatsAChangeWithTheSameRequestId() {
    List<Long> ids = new CopyOnWriteArrayList<>();
    first.answer(
        CoordinatorGrpc.getDropTableMethod(),
        request -> {
          ids.add(request.getRequestId());
          throw Status.UNAVAILABLE.asRuntimeException();
        });
    second.answer(
        CoordinatorGrpc.getDropTableMethod(),
        request -> {
          ids.add(request.getRequestId());
          return DropTableResponse.getDefaultInstance();
        });

    connection.dropTable("t", false);

    assertThat(ids).hasSize(2).containsOnly(ids.get(0)).doesNotContain(0L);
  }

  @Test
  void repeatsALostStatementAsALaterAttempt() {
    List<RequestId> ids = new CopyOnWriteArrayList<>();
    first.answer(
        SqlGrpc.getExecuteMethod(),
        request -> {
          ids.add(request.getRequest());
          throw Status.UNAVAILABLE.asRuntimeException();
        });
    second.answer(
        SqlGrpc.getExecuteMethod(),
        request -> {
          ids.add(request.getRequest());
          return ExecuteResponse.newBuilder().setChanged(3).build();
        });

    assertThat(connection.sql("DELETE FROM t").changed()).hasValue(3);
    assertThat(ids).containsExactly(ids.get(0), ids.get(0).toBuilder().setAttempt(1).build());
  }

  @Test
  void doesNotTakeTheRefusalOfARepeatForThatOfALostStatement() {
    first.answer(
        SqlGrpc.getExecuteMethod(),
        request -> {
          throw request.getRequest().getAttempt() == 0
              ? Status.UNAVAILABLE.asRuntimeException()
              : refusal(ErrorCode.TABLE_NOT_FOUND);
        });
    second.close();

    assertThatThrownBy(() -> connection.sql("DELETE FROM t"))
        .isInstanceOfSatisfying(
            Failure.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.OUTCOME_UNKNOWN));
  }

  @Test
  void ignoresTheContextOfASurroundingCall() throws Exception {
    first.answer(CoordinatorGrpc.getListTablesMethod(), request -> TABLES);
    Context.CancellableContext ended = Context.current().withCancellation();
    ended.close();

    assertThat(ended.call(connection::listTables)).containsExactly("t");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a:1,", "a:port", "a:70000", "http://a:1", "a b:1"})
  void refusesWhatIsNoAddress(String address) {
    assertThatThrownBy(() -> Connection.open(address)).hasMessageContaining("HOST:PORT");
  }
}
