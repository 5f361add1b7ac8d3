package dev.stoa.cluster.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Iterators;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.protobuf.ByteString;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.core.admission.Capacity;
import dev.stoa.proto.api.ColumnValues;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.proto.rpc.Wire;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.StreamObserver;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A server on a real socket, with room for three calls and a mebibyte of each kind. */
@Timeout(60)
class AdmissionTest {
  private static final int MIB = 1 << 20;

  private final Admission admission = new Admission(3, MIB, MIB);
  private final Metrics metrics = new Metrics();
  private final BlockingQueue<Long> handled = new LinkedBlockingQueue<>();
  private final Semaphore answers = new Semaphore(0);
  private final RpcServer server =
      RpcServer.start(
          ClusterConfig.of(
              Map.of("hdfs.root", "hdfs://127.0.0.1:1/stoa", "zookeeper.address", "127.0.0.1:2")),
          0,
          new AccessCheck(Authenticator.off(), new Rules().forUsers(StorageNodeGrpc.SERVICE_NAME)),
          admission,
          metrics,
          new Node());
  private final ManagedChannel channel =
      NettyChannelBuilder.forTarget(server.address())
          .usePlaintext()
          .proxyDetector(target -> null)
          .flowControlWindow(64 << 10)
          .build();

  /** A get waits for the test to let it answer. A scan never ends. */
  private final class Node extends StorageNodeGrpc.StorageNodeImplBase {
    @Override
    public StreamObserver<GetRequest> get(StreamObserver<GetResponse> responses) {
      return Calls.each(
          responses,
          request -> {
            handled.add(request.getTabletId());
            answers.acquireUninterruptibly();
            return GetResponse.getDefaultInstance();
          });
    }

    @Override
    public void scan(ScanRequest request, StreamObserver<ScanResponse> responses) {
      Calls.stream(
          responses, Iterators.cycle(ScanResponse.newBuilder().setRows(rows(2 * MIB)).build()));
    }
  }

  @AfterEach
  void stop() {
    answers.release(10);
    channel.shutdownNow();
    server.close();
    metrics.close();
  }

  @Test
  void aLargeRequestWithoutMemoryIsRefusedUnseenWhileSmallOnesGoOn() throws Exception {
    ListenableFuture<GetResponse> overdrawn = get(1, 3 * MIB);
    assertThat(handled.take()).isEqualTo(1);
    assertBusy(get(2, MIB), "Large writes and lookups hold all 1 MiB");
    assertBusy(get(3, 20_000), "Large writes and lookups"); // It arrives whole.
    await(() -> used("calls") == 1);
    ListenableFuture<GetResponse> small = get(4, 100);
    assertThat(handled.take()).isEqualTo(4);

    answers.release(3);
    overdrawn.get();
    small.get();
    get(2, MIB).get();
    assertThat(handled).containsExactly(2L);
    await(() -> admission.capacities().stream().allMatch(capacity -> capacity.used() == 0));
    assertThat(metrics.scrape())
        .contains(
            "stoa_calls_seconds_count{method=\"stoa.v1.StorageNode/Get\",outcome=\"busy\",port=\"grpc\"} 2");
  }

  @Test
  void aCallPastTheLimitIsRefused() throws InterruptedException {
    for (int call = 0; call < 3; call++) {
      var unused = get(call, 0);
      handled.take();
    }
    assertBusy(get(3, 0), "limit of 3 open calls");
  }

  @Test
  void aStreamThatIsNotReadIsResetAndItsBytesAreFreed() throws InterruptedException {
    Iterator<ScanResponse> unread =
        StorageNodeGrpc.newBlockingStub(channel).scan(ScanRequest.getDefaultInstance());
    await(() -> admission.unsent().evictions() == 1);
    await(() -> used("calls") == 0);

    assertThat(admission.unsent().used()).isZero();
    assertThatThrownBy(() -> unread.forEachRemaining(response -> {}))
        .hasMessageContaining("RST_STREAM");
  }

  @ParameterizedTest
  @CsvSource({"0, 1", "1, 3", "3, 27", "1000, 27", "-1, 1", "many, 1"})
  void aScanThatWasResetInVainGetsMorePatienceUpToABound(String resets, int factor) {
    Metadata headers = new Metadata();
    headers.put(Wire.RESETS, resets);
    assertThat(AdmittedCall.patience(headers)).isEqualTo(factor);
  }

  private ListenableFuture<GetResponse> get(long id, int bytes) {
    return ClientCalls.futureUnaryCall(
        channel.newCall(StorageNodeGrpc.getGetMethod(), CallOptions.DEFAULT),
        GetRequest.newBuilder().setTabletId(id).setKeys(rows(bytes)).build());
  }

  private long used(String name) {
    return admission.capacities().stream()
        .filter(capacity -> capacity.name().equals(name))
        .mapToLong(Capacity::used)
        .findAny()
        .orElseThrow();
  }

  private static RowBatch rows(int bytes) {
    return RowBatch.newBuilder()
        .addColumns(ColumnValues.newBuilder().setDoubles(ByteString.copyFrom(new byte[bytes])))
        .build();
  }

  private static void assertBusy(ListenableFuture<?> call, String message) {
    assertThatThrownBy(call::get)
        .hasMessageContaining(message)
        .extracting(error -> ErrorTrailers.fromStatus(error, ""))
        .matches(detail -> detail.getCode() == ErrorCode.UNAVAILABLE && detail.getBusy());
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(10);
    }
  }
}
