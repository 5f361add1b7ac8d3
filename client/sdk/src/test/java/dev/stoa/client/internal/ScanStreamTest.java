package dev.stoa.client.internal;

import static dev.stoa.client.internal.ScriptedServer.SCHEMA;
import static dev.stoa.client.internal.ScriptedServer.ids;
import static dev.stoa.client.internal.ScriptedServer.refusal;
import static dev.stoa.client.internal.ScriptedServer.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ListServersResponse;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ScanStreamTest {
  private static final ScanSpec ALL =
      ScanSpec.select(null, List.of(Expressions.column(SCHEMA.columns().get(0))));

  @AutoClose private final ScriptedServer coordinator = new ScriptedServer();
  @AutoClose private final ScriptedServer left = new ScriptedServer();
  @AutoClose private final ScriptedServer right = new ScriptedServer();
  @AutoClose private final Connection connection = Connection.open(coordinator.address());

  @Test
  void readsEveryNodeAtTheGreatestClock() {
    List<Long> snapshots = new CopyOnWriteArrayList<>();
    for (ScriptedServer node : List.of(left, right)) {
      long clock = node.equals(left) ? 70 : 50;
      node.answer(
          StorageNodeGrpc.getReadClockMethod(),
          request -> ReadClockResponse.newBuilder().setOptime(clock).build());
      node.answer(
          StorageNodeGrpc.getScanMethod(),
          request -> {
            snapshots.add(request.getSnapshot());
            return rows(request.getTabletIdsList().stream().mapToLong(id -> id).toArray());
          });
    }

    assertThat(drain(scan(ALL, left.address(), right.address(), left.address())))
        .containsExactlyInAnyOrder(1L, 2L, 3L);
    assertThat(snapshots).containsExactly(70L, 70L);
  }

  @Test
  void followsATabletFromADeadNode() {
    left.close();
    right.answer(StorageNodeGrpc.getScanMethod(), request -> rows(5));
    coordinator.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(1, right.address()));

    assertThat(drain(scan(ALL, left.address()))).containsExactly(5L);
  }

  @Test
  void neverReadsAnotherTableOfTheSameName() {
    left.stream(
        StorageNodeGrpc.getScanMethod(),
        (request, out) -> out.onError(refusal(ErrorCode.STALE_ROUTE)));
    coordinator.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(2, right.address()));

    assertThatThrownBy(scan(ALL, left.address())::next).hasMessageContaining("was dropped");
  }

  @Test
  void saysWhenTheClusterHasNoNode() {
    coordinator.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(1, ""));
    coordinator.answer(
        CoordinatorGrpc.getListServersMethod(),
        request -> ListServersResponse.getDefaultInstance());

    assertThatThrownBy(scan(ALL, "")::next).hasMessageContaining("no live storage node");
  }

  @Test
  void resumesAtItsSnapshotAfterTheSpansThatAreWhole() {
    OidSpan whole = OidSpan.newBuilder().setTabletId(1).setFirst(1).setLast(2).build();
    OidSpan cut = whole.toBuilder().setFirst(3).setLast(4).build();
    left.stream(
        StorageNodeGrpc.getScanMethod(),
        (request, out) -> {
          out.onNext(rows(1, 2).toBuilder().setSpan(whole).setSnapshot(77).build());
          out.onNext(rows(3).toBuilder().setSpan(cut).setSnapshot(77).setContinued(true).build());
        });
    List<ScanRequest> resumed = new CopyOnWriteArrayList<>();
    right.answer(
        StorageNodeGrpc.getScanMethod(),
        request -> {
          resumed.add(request);
          return rows(3, 4).toBuilder().setSpan(cut).setSnapshot(77).build();
        });
    coordinator.answer(CoordinatorGrpc.getGetTableMethod(), request -> table(1, right.address()));
    ScanStream stream = scan(ALL, left.address());
    assertThat(stream.next().rows()).isEqualTo(2);

    left.close();

    assertThat(drain(stream)).containsExactly(3L, 4L);
    assertThat(resumed.get(0).getSnapshot()).isEqualTo(77);
    assertThat(resumed.get(0).getSkipList()).containsExactly(whole);
  }

  @Test
  void cancelsTheNodesWhenALimitIsMet() throws InterruptedException {
    CountDownLatch cancelled = new CountDownLatch(1);
    left.stream(
        StorageNodeGrpc.getScanMethod(),
        (request, out) -> {
          out.setOnCancelHandler(cancelled::countDown);
          out.onNext(rows(1, 2, 3));
        });

    assertThat(drain(scan(ALL.top(List.of(), 2), left.address()))).containsExactly(1L, 2L);
    cancelled.await();
  }

  @Test
  void holdsBackANodeUntilTheReaderCloses() throws InterruptedException {
    ScanResponse megabyte = rows(new Random(1).longs(1 << 17).toArray());
    AtomicInteger sent = new AtomicInteger();
    CountDownLatch cancelled = new CountDownLatch(1);
    left.stream(
        StorageNodeGrpc.getScanMethod(),
        (request, out) -> {
          out.setOnCancelHandler(cancelled::countDown);
          out.setOnReadyHandler(
              () -> {
                while (out.isReady()) {
                  sent.incrementAndGet();
                  out.onNext(megabyte);
                }
              });
        });
    ScanStream stream = scan(ALL, left.address());
    assertThat(stream.next()).isNotNull();

    assertThat(cancelled.await(1, TimeUnit.SECONDS)).isFalse();
    stream.close();
    cancelled.await();

    assertThat(sent).hasValueLessThan(20);
    assertThatThrownBy(stream::next).hasMessageContaining("closed before its end");
  }

  private ScanStream scan(ScanSpec spec, String... nodes) {
    return connection.scan(new TableHandle(table(1, nodes)), spec, 0);
  }

  private static ScanResponse rows(long... ids) {
    return ScanResponse.newBuilder().setRows(BatchWire.write(ids(ids))).build();
  }

  private static List<Long> drain(ScanStream stream) {
    List<Long> ids = new ArrayList<>();
    for (Batch batch = stream.next(); batch != null; batch = stream.next()) {
      for (int row = 0; row < batch.rows(); row++) {
        ids.add((Long) Values.get(DataType.BIGINT, batch.column(0), row));
      }
    }
    return ids;
  }
}
