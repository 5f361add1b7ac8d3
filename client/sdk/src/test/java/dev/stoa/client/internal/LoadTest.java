package dev.stoa.client.internal;

import static dev.stoa.client.internal.ScriptedServer.SCHEMA;
import static dev.stoa.client.internal.ScriptedServer.ids;
import static dev.stoa.client.internal.ScriptedServer.refusal;
import static dev.stoa.client.internal.ScriptedServer.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.AbortLoadResponse;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.CommitLoadResponse;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.RenewLoadResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.WritePartRequest;
import dev.stoa.proto.api.WritePartResponse;
import io.grpc.Status;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class LoadTest {
  @AutoClose private final ScriptedServer server = new ScriptedServer();
  @AutoClose private final Connection connection = Connection.open(server.address());
  private final TableDescription table =
      table(1, server.address(), server.address(), server.address());
  private final Map<Long, List<Batch>> received = new ConcurrentHashMap<>();
  private final AtomicInteger aborts = new AtomicInteger();

  @BeforeEach
  void acceptLoads() {
    server.answer(
        CoordinatorGrpc.getBeginLoadMethod(),
        request ->
            BeginLoadResponse.newBuilder().setLoadId(9).setTable(table).setLeaseMillis(80).build());
    server.answer(
        CoordinatorGrpc.getRenewLoadMethod(), request -> RenewLoadResponse.getDefaultInstance());
    server.answer(
        CoordinatorGrpc.getCommitLoadMethod(), request -> CommitLoadResponse.getDefaultInstance());
    server.answer(
        CoordinatorGrpc.getAbortLoadMethod(),
        request -> {
          aborts.incrementAndGet();
          return AbortLoadResponse.getDefaultInstance();
        });
    server.handle(
        StorageNodeGrpc.getWritePartMethod(), ServerCalls.asyncClientStreamingCall(Part::new));
  }

  @Test
  void sendsEachRowInOrderToTheTabletOfItsHash() {
    // Far apart, so that the rows are too large for one message a tablet.
    long[] keys = LongStream.range(0, 1_000_000).map(i -> i << 32).toArray();
    try (Load load = connection.beginLoad("t")) {
      load.write(load.prepare(ids(keys)));
      assertThat(load.commit()).isEqualTo(keys.length);
    }

    for (TabletRoute tablet : table.getTabletsList()) {
      List<Batch> batches = received.get(tablet.getId());
      assertThat(batches).hasSizeGreaterThan(1);
      assertThat(batches.stream().flatMapToLong(LoadTest::keysOf).toArray())
          .isEqualTo(Arrays.stream(keys).filter(key -> belongsTo(tablet, key)).toArray());
    }
    assertThat(aborts).hasValue(0);
  }

  @Test
  void asksAgainForALostOutcome() {
    AtomicInteger commits = new AtomicInteger();
    server.answer(
        CoordinatorGrpc.getCommitLoadMethod(),
        request ->
            switch (commits.incrementAndGet()) {
              case 1 -> throw Status.UNAVAILABLE.asRuntimeException();
              case 2 -> throw refusal(ErrorCode.OUTCOME_UNKNOWN);
              case 3 -> throw refusal(ErrorCode.UNAVAILABLE);
              default -> CommitLoadResponse.getDefaultInstance();
            });
    try (Load load = connection.beginLoad("t")) {
      load.write(load.prepare(ids(1, 2)));
      assertThat(load.commit()).isEqualTo(2);
    }
    assertThat(commits).hasValue(4);
  }

  @Test
  void reportsAnInterruptedCommitAsUnknown() {
    Thread committer = Thread.currentThread();
    server.stream(CoordinatorGrpc.getCommitLoadMethod(), (request, out) -> committer.interrupt());

    Throwable failure = catchThrowable(connection.beginLoad("t")::commit);

    assertThat(Thread.interrupted()).isTrue();
    assertThat(((Failure) failure).code()).isEqualTo(ErrorCode.OUTCOME_UNKNOWN);
  }

  @Test
  void reportsANodesEarlyErrorAtAWriteAndAborts() {
    server.handle(
        StorageNodeGrpc.getWritePartMethod(),
        ServerCalls.asyncBidiStreamingCall(
            out -> {
              out.onError(refusal(ErrorCode.LIMIT_EXCEEDED));
              return new Part(out) {
                @Override
                public void onNext(WritePartRequest ignored) {}
              };
            }));

    assertThatThrownBy(this::writeForEver).hasMessage("Scripted LIMIT_EXCEEDED");
    assertThat(aborts).hasValue(1);
  }

  @Test
  void stopsWritingWhenItsLeaseIsLost() {
    server.stream(
        CoordinatorGrpc.getRenewLoadMethod(),
        (request, out) -> out.onError(refusal(ErrorCode.ABORTED)));

    assertThatThrownBy(this::writeForEver).hasMessage("Scripted ABORTED");
  }

  @Test
  void namesTheCellThatTheTableCannotStore() {
    VectorBuilder keys = new VectorBuilder(DataType.BIGINT);
    keys.appendLong(1);
    keys.appendNull();
    try (Load load = connection.beginLoad("t")) {
      assertThatThrownBy(() -> load.prepare(new Batch(List.of(keys.build()), 2)))
          .isInstanceOfSatisfying(
              BadRowException.class, e -> assertThat(e.violation().row()).isEqualTo(1));
    }
    assertThat(aborts).hasValue(1);
  }

  private void writeForEver() {
    Load load = connection.beginLoad("t");
    Load.Prepared rows = load.prepare(ids(1));
    while (true) {
      load.write(rows);
    }
  }

  private static LongStream keysOf(Batch batch) {
    return IntStream.range(0, batch.rows()).mapToLong(((LongVector) batch.column(0))::get);
  }

  private static boolean belongsTo(TabletRoute tablet, long key) {
    long hash = KeyHash.tabletHash(KeyHash.of(OrderedForm.encodeKeys(SCHEMA, ids(key)), 0));
    return Integer.toUnsignedLong(tablet.getFirstHash()) <= hash
        && hash <= Integer.toUnsignedLong(tablet.getLastHash());
  }

  private class Part implements StreamObserver<WritePartRequest> {
    private final StreamObserver<WritePartResponse> out;
    private final List<Batch> batches = new ArrayList<>();

    Part(StreamObserver<WritePartResponse> out) {
      this.out = out;
    }

    @Override
    public void onNext(WritePartRequest request) {
      if (request.hasRows()) {
        batches.add(BatchWire.read(request.getRows(), SCHEMA.types()));
      } else {
        received.put(request.getTabletId(), batches);
      }
    }

    @Override
    public void onError(Throwable cancelled) {}

    @Override
    public void onCompleted() {
      long rows = batches.stream().mapToLong(Batch::rows).sum();
      out.onNext(
          WritePartResponse.newBuilder().setPart(LoadPart.newBuilder().setRows(rows)).build());
      out.onCompleted();
    }
  }
}
