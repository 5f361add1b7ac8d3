package dev.stoa.client.internal;

import static dev.stoa.client.internal.ScriptedServer.SCHEMA;
import static dev.stoa.client.internal.ScriptedServer.ids;
import static dev.stoa.client.internal.ScriptedServer.refusal;
import static dev.stoa.client.internal.ScriptedServer.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.ScriptedNode.Call;
import dev.stoa.client.internal.ScriptedNode.Fault;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RenewWriteResponse;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class WriteTest {
  private static final long[] MANY = LongStream.range(0, 50).toArray();

  @AutoClose private final ScriptedServer server = new ScriptedServer();

  @AutoClose
  private final Connection connection = Connection.open(server.address(), Duration.ofMillis(300));

  private final ScriptedNode node = new ScriptedNode(server);
  private final TableHandle table = connection.table("t");

  @Test
  void sendsRowsOfOneTabletInOneCall() {
    assertThat(insert(7).getChanged()).isEqualTo(1);
    insert(8);

    assertThat(node.calls()).containsExactly(Call.WRITE, Call.WRITE);
    assertThat(node.requests()).extracting(RequestId::getFirstOpen).containsExactly(1L, 2L);
    assertThat(node.requests())
        .extracting(RequestId::getClient)
        .containsOnly(node.requests().get(0).getClient());
  }

  @ParameterizedTest
  @EnumSource(Fault.class)
  void appliesOnceWhicheverCallIsLost(Fault fault) {
    List<Long> expected = new ArrayList<>();
    for (Call call : List.of(Call.WRITE, Call.STAGE, Call.COMMIT)) {
      for (RuntimeException error : List.of(lost(), refusal(ErrorCode.OUTCOME_UNKNOWN))) {
        long[] keys =
            LongStream.range(0, call == Call.WRITE ? 1 : 50)
                .map(id -> id + expected.size())
                .toArray();
        node.fail(call, fault, error, error);

        assertThat(insert(keys).getChanged()).isEqualTo(keys.length);

        LongStream.of(keys).forEach(expected::add);
        assertThat(node.rows()).as("%s", call).containsExactlyInAnyOrderElementsOf(expected);
        assertThat(node.hasFaultsLeft()).isFalse();
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"WRITE", "COMMIT"})
  void doesNotTakeALaterRefusalForTheOutcomeOfALostAttempt(Call call) {
    long[] keys = call == Call.WRITE ? new long[] {7} : MANY;
    node.fail(call, Fault.AFTER_APPLYING, lost());
    node.fail(call, Fault.BEFORE_APPLYING, refusal(ErrorCode.LIMIT_EXCEEDED));

    assertThat(insert(keys).getChanged()).isEqualTo(keys.length);
    assertThat(node.calls()).endsWith(call, call, Call.SETTLE);
  }

  @Test
  void reportsARefusalOnlyOnceTheLostAttemptIsBarred() {
    node.fail(Call.WRITE, Fault.BEFORE_APPLYING, lost(), refusal(ErrorCode.DUPLICATE_KEY));

    assertFails(() -> insert(7), ErrorCode.DUPLICATE_KEY);
    assertThat(node.calls()).containsExactly(Call.WRITE, Call.WRITE, Call.SETTLE);
    assertThat(node.requests()).extracting(RequestId::getAttempt).containsExactly(0, 1, 1);
  }

  @Test
  void leavesTheOutcomeOpenAndAbortsNothingIfTheNodeNeverAnswersAgain() {
    RuntimeException[] gone =
        Collections.nCopies(100, refusal(ErrorCode.STALE_ROUTE)).toArray(RuntimeException[]::new);
    node.fail(Call.COMMIT, Fault.AFTER_APPLYING, lost());
    node.fail(Call.COMMIT, Fault.BEFORE_APPLYING, gone);
    node.fail(Call.SETTLE, Fault.BEFORE_APPLYING, gone);

    assertFails(() -> insert(MANY), ErrorCode.OUTCOME_UNKNOWN);
    assertThat(node.calls()).doesNotContain(Call.ABORT);
  }

  @Test
  void abortsInEveryTabletWhenAPartIsRefused() {
    node.fail(Call.STAGE, Fault.BEFORE_APPLYING, refusal(ErrorCode.ROW_NOT_FOUND));

    assertFails(() -> insert(MANY), ErrorCode.ROW_NOT_FOUND);
    assertThat(node.calls()).doesNotContain(Call.COMMIT);
    assertThat(node.stagedTablets()).isZero();
  }

  @Test
  void startsOverAfterAConflictUnlessItRestsOnASnapshot() {
    node.fail(
        Call.COMMIT,
        Fault.BEFORE_APPLYING,
        refusal(ErrorCode.CONFLICT),
        refusal(ErrorCode.CONFLICT));

    assertFails(() -> connection.write(table, List.of(inserts(MANY)), 5, null), ErrorCode.CONFLICT);
    assertThat(insert(MANY).getChanged()).isEqualTo(MANY.length);
    assertThat(node.rows()).hasSize(MANY.length);
    assertThat(node.transactions()).hasSize(3);
    assertThat(node.transactions().get(2).getStarted())
        .isEqualTo(node.transactions().get(1).getStarted());
  }

  @Test
  void waitsForABusyNodeWithoutTheCoordinator() {
    RuntimeException busy = ErrorTrailers.toStatus(Failure.busy("Locked.").detail());
    node.fail(Call.WRITE, Fault.BEFORE_APPLYING, busy, busy, busy);
    server.answer(
        CoordinatorGrpc.getGetTableMethod(),
        request -> {
          throw refusal(ErrorCode.INTERNAL);
        });

    assertThat(insert(7).getChanged()).isEqualTo(1);
  }

  @Test
  void findsThatItsTableWasDropped() {
    node.fail(Call.WRITE, Fault.BEFORE_APPLYING, refusal(ErrorCode.STALE_ROUTE));
    server.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(2, server.address()));

    assertFails(() -> insert(7), ErrorCode.TABLE_NOT_FOUND);
  }

  @Test
  void stagesALargeWriteInOrderAndInSeveralParts() {
    long[] keys = LongStream.range(0, 1_300_000).toArray();

    assertThat(insert(keys).getChanged()).isEqualTo(keys.length);

    assertThat(Collections.frequency(node.calls(), Call.STAGE)).isEqualTo(4);
    List<Long> rows = node.rows();
    assertThat(IntStream.range(1, rows.size()).filter(row -> rows.get(row) < rows.get(row - 1)))
        .as("where the second tablet's rows begin")
        .hasSize(1);
  }

  @Test
  void renewsAnOpenTransactionAtItsPrimaryAndAbortsItOnClose() {
    CompletableFuture<TransactionRequest> renewal = new CompletableFuture<>();
    server.answer(
        StorageNodeGrpc.getRenewWriteMethod(),
        request -> {
          renewal.complete(request);
          return RenewWriteResponse.getDefaultInstance();
        });

    try (Write write = connection.beginWrite(table, 0, 1, null)) {
      write.add(inserts(LongStream.range(0, 1_300_000).toArray()));

      TransactionId id = node.transactions().get(0);
      assertThat(renewal.join().getTransaction()).isEqualTo(id);
      assertThat(renewal.join().getTabletId()).isEqualTo(id.getPrimaryTabletId());
    }

    assertThat(node.stagedTablets()).isZero();
    assertThat(node.rows()).isEmpty();
  }

  @Test
  void keepsTheAttemptsForAStatementRisingAndBelowItsNext() {
    RequestId statement =
        RequestId.newBuilder().setClient(9).setSequence(1).setFirstOpen(1).build();
    node.fail(Call.WRITE, Fault.BEFORE_APPLYING, lost(), refusal(ErrorCode.CONFLICT));
    server.answer(
        CoordinatorGrpc.getSettleLoadMethod(), request -> SettleWriteResponse.getDefaultInstance());

    WriteResponse applied = connection.write(table, List.of(inserts(7)), 0, statement);

    assertThat(connection.settle(table, statement.toBuilder().setAttempt(1).build()))
        .hasValue(applied);
    assertThat(node.requests())
        .extracting(RequestId::getAttempt)
        .containsExactly(0, 1, 1, 1, 65_536, 65_536);
  }

  @Test
  void readsAgainAfterAnExpiredSnapshotOnlyIfItChoseIt() {
    List<Long> snapshots = new CopyOnWriteArrayList<>();
    server.answer(
        StorageNodeGrpc.getGetMethod(),
        request -> {
          snapshots.add(request.getSnapshot());
          if (snapshots.size() < 3) {
            throw refusal(ErrorCode.SNAPSHOT_EXPIRED);
          }
          return GetResponse.getDefaultInstance();
        });

    assertFails(
        () -> connection.get(table, ids(7), SCHEMA.columns(), 5), ErrorCode.SNAPSHOT_EXPIRED);
    assertThat(connection.get(table, ids(7), SCHEMA.columns())).containsExactly(Optional.empty());
    assertThat(snapshots).containsExactly(5L, 0L, 0L);
  }

  private static RuntimeException lost() {
    return Status.UNAVAILABLE.asRuntimeException();
  }

  @CanIgnoreReturnValue
  private WriteResponse insert(long... keys) {
    return connection.write(table, List.of(inserts(keys)), 0, null);
  }

  private static Change inserts(long... keys) {
    return new Change(Mutation.Kind.INSERT, SCHEMA.columns(), ids(keys), false);
  }

  private static void assertFails(ThrowingCallable call, ErrorCode code) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.code()).isEqualTo(code));
  }
}
