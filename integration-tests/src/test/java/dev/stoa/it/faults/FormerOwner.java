package dev.stoa.it.faults;

import static dev.stoa.it.cluster.Checks.eventually;
import static dev.stoa.it.faults.Tables.PROBES;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.HostAndPort;
import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.SettableFuture;
import com.google.common.util.concurrent.UncheckedExecutionException;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Table;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.faults.Actor.Plan;
import dev.stoa.it.faults.History.Effect;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.ManagedChannel;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.stub.StreamObserver;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;

/**
 * A client that holds on to the route to one of a node's tablets while the node loses it. It reads
 * without the SDK, which would soon turn to the new owner.
 */
final class FormerOwner implements AutoCloseable {
  static final String ACTIVITY = "old route";

  private static final Duration DEADLINE = Duration.ofSeconds(30);

  private final Actor actor;
  private final String node;
  private final ManagedChannel channel;
  private final TableHandle routes;
  private final Table withOldRoutes;
  private final long tabletId;
  private final long readKey;
  private final long writtenKey;

  /** Call it while the node still owns a tablet. */
  FormerOwner(Actor actor, String node, TableHandle routes) {
    this.actor = actor;
    this.node = node;
    this.routes = routes;
    this.withOldRoutes = actor.table(PROBES);
    List<Long> keys =
        Tables.PROBED.all().stream().filter(key -> tabletOf(key).getNode().equals(node)).toList();
    assertThat(keys).as("keys at %s", node).hasSizeGreaterThan(1);
    this.readKey = keys.get(0);
    this.writtenKey = keys.get(1);
    this.tabletId = tabletOf(readKey).getId();
    HostAndPort address = HostAndPort.fromString(node);
    this.channel =
        NettyChannelBuilder.forAddress(address.getHost(), address.getPort())
            .usePlaintext()
            .proxyDetector(target -> null)
            .build();
    read(() -> {}); // Opens the connection, and leaves the node with the row in its cache.
  }

  /** Returns once another node has acknowledged a change to the row that will be read. */
  void awaitSuccessor() {
    TestClient client = actor.client();
    eventually(
        () ->
            assertThat(client.connection().table(PROBES).routes())
                .noneMatch(route -> route.getNode().equals(node)));
    eventually(
        () -> {
          AtomicReference<Table> current = new AtomicReference<>();
          assertThat(actor.attempt(() -> current.set(client.table(PROBES)))).isTrue();
          assertThat(put(current.get(), readKey)).as("a new owner takes writes").isTrue();
        });
  }

  /** Sends the node a read, wakes it so that it finds the read waiting, and then writes to it. */
  void confront(Runnable wake) {
    read(wake);
    put(withOldRoutes, writtenKey);
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }

  @CanIgnoreReturnValue
  private boolean put(Table table, long key) {
    return actor.write(
        PROBES,
        id -> new Plan(List.of(key), Effect.PUT, () -> table.update(Tables.cells(key, id))));
  }

  private void read(Runnable onceSent) {
    List<Column> columns = routes.schema().columns();
    GetRequest request =
        GetRequest.newBuilder()
            .setTabletId(tabletId)
            .setKeys(BatchWire.write(batchOf(readKey)))
            .addAllColumnIds(columns.stream().map(Column::id).toList())
            .build();
    actor.read(
        PROBES,
        List.of(readKey),
        rows -> {
          GetResponse response = ask(request, onceSent);
          if (response.getKeyPositionsCount() > 0) {
            Batch found =
                BatchWire.read(response.getRows(), columns.stream().map(Column::type).toList());
            rows.accept(
                Tables.parse(
                    ((IntegerVector) found.column(0)).get(0),
                    ((IntegerVector) found.column(1)).get(0),
                    new String(((BytesVector) found.column(2)).get(0), StandardCharsets.UTF_8)));
          }
        });
  }

  private GetResponse ask(GetRequest request, Runnable onceSent) {
    SettableFuture<GetResponse> answer = SettableFuture.create();
    StreamObserver<GetRequest> requests =
        StorageNodeGrpc.newStub(channel)
            .withDeadlineAfter(DEADLINE)
            .get(
                new StreamObserver<>() {
                  @Override
                  public void onNext(GetResponse response) {
                    answer.set(response);
                  }

                  @Override
                  public void onError(Throwable error) {
                    answer.setException(error);
                  }

                  @Override
                  public void onCompleted() {}
                });
    requests.onNext(request);
    requests.onCompleted();
    onceSent.run();
    try {
      return Futures.getUnchecked(answer);
    } catch (UncheckedExecutionException e) {
      throw new Failure(ErrorTrailers.fromStatus(e.getCause(), node), e);
    }
  }

  private TabletRoute tabletOf(long key) {
    long hash = KeyHash.tabletHash(KeyHash.of(OrderedForm.encode(batchOf(key).columns(), 1), 0));
    return routes.routes().stream()
        .filter(route -> hash <= Integer.toUnsignedLong(route.getLastHash()))
        .findFirst()
        .orElseThrow();
  }

  private static Batch batchOf(long key) {
    BatchBuilder batch = new BatchBuilder(List.of(DataType.BIGINT));
    batch.appendRow(List.of(key));
    return batch.build();
  }
}
