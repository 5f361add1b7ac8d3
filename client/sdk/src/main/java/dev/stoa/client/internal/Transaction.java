package dev.stoa.client.internal;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.StageWriteResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.api.WriteResponse;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of a write in several parts. Tablets are staged at once, and each tablet's
 * parts one after another. For one thread.
 */
final class Transaction implements AutoCloseable {
  /** A fifth of the time after which a primary that hears nothing aborts. */
  private static final Duration RENEWAL = Duration.ofSeconds(2);

  private static final Duration ABORT_PATIENCE = Duration.ofSeconds(2);

  /** A part that is not yet acknowledged, and its first call, which may have failed unsent. */
  private record Part(
      StageWriteRequest request, Supplier<StageWriteResponse> answer, ListenableFuture<?> call) {}

  private final Connection connection;
  private final TableHandle table;
  private final long readSnapshot;
  private final TransactionId id;
  private final TabletRoute primary;
  private final @Nullable Consumer<List<Mutation>> returned;
  private final Map<Long, Integer> partsByTablet = new LinkedHashMap<>();
  private final Map<Long, Part> unacknowledged = new LinkedHashMap<>();
  private final Future<?> renewals;
  private volatile Future<?> lastRenewal = Futures.immediateVoidFuture();
  private long changed;
  private boolean mayHaveCommitted;

  /**
   * A tablet that is being retired takes no first part. Without {@code returned} that fails the
   * transaction, so that it holds up nothing. With it, the part waits, and is given back if the
   * tablet does retire.
   */
  Transaction(
      Connection connection,
      TableHandle table,
      long readSnapshot,
      long started,
      TabletRoute primary,
      @Nullable Consumer<List<Mutation>> returned) {
    this.primary = primary;
    this.returned = returned;
    this.connection = connection;
    this.table = table;
    this.readSnapshot = readSnapshot;
    this.id =
        TransactionId.newBuilder()
            .setStarted(started)
            .setNonce(Requests.randomId())
            .setPrimaryTabletId(primary.getId())
            .build();
    this.renewals = connection.repeat(this::renew, RENEWAL);
  }

  /** Sends a tablet's next part, once the one before is acknowledged. */
  void stage(long tabletId, List<Mutation> mutations) {
    await(tabletId);
    StageWriteRequest request =
        StageWriteRequest.newBuilder()
            .setTabletId(tabletId)
            .setTransaction(id)
            .setPart(partsByTablet.merge(tabletId, 1, Integer::sum) - 1)
            .addAllMutations(mutations)
            .setReadSnapshot(readSnapshot)
            .build();
    try {
      Calls.Pending<StageWriteResponse> call = send(request);
      unacknowledged.put(tabletId, new Part(request, call::await, call.response()));
    } catch (Failure unsent) {
      unacknowledged.put(
          tabletId,
          new Part(
              request,
              () -> {
                throw unsent;
              },
              Futures.immediateVoidFuture()));
      await(tabletId);
    }
  }

  /** Returns whether every part so far has been given back. */
  boolean isEmpty() {
    return partsByTablet.isEmpty();
  }

  void awaitStaged() {
    List.copyOf(unacknowledged.keySet()).forEach(this::await);
  }

  WriteResponse commit(@Nullable RequestId statement) {
    awaitStaged();
    CommitWriteRequest.Builder request =
        CommitWriteRequest.newBuilder()
            .setTransaction(id)
            .setChanged(changed)
            .setAfter(connection.latestSeen());
    partsByTablet.forEach(
        (tabletId, parts) ->
            request.addParticipants(
                Participant.newBuilder().setTabletId(tabletId).setParts(parts)));
    mayHaveCommitted = true;
    try {
      return Decision.obtain(
          connection,
          table,
          primary,
          statement,
          StorageNodeGrpc.getCommitWriteMethod(),
          attempt -> request.setRequest(attempt).build());
    } catch (Failure failure) {
      mayHaveCommitted = failure.code() == ErrorCode.OUTCOME_UNKNOWN;
      throw failure;
    }
  }

  /** Frees the rows, unless the transaction may have committed. */
  @Override
  public void close() {
    renewals.cancel(false);
    lastRenewal.cancel(true);
    if (!mayHaveCommitted) {
      abort();
    }
  }

  private Calls.Pending<StageWriteResponse> send(StageWriteRequest request) {
    return Calls.start(
        connection.channels(),
        table.routing().ownerOf(request.getTabletId()),
        StorageNodeGrpc.getStageWriteMethod(),
        request,
        Calls.DEADLINE);
  }

  private void await(long tabletId) {
    Part part = unacknowledged.get(tabletId);
    if (part == null) {
      return;
    }
    Failover failover = new Failover(connection);
    for (Supplier<StageWriteResponse> answer = part.answer();
        ;
        answer = () -> send(part.request()).await()) {
      try {
        changed += answer.get().getChanged();
        break;
      } catch (Failure failure) {
        if (!failure.detail().getRetiring() || returned == null || part.request().getPart() > 0) {
          failover.recover(failure, List.of(table));
        } else if (table.routing().has(tabletId)) {
          failover.awaitSuccessors(failure, table);
        } else {
          partsByTablet.remove(tabletId);
          returned.accept(part.request().getMutationsList());
          break;
        }
      }
    }
    unacknowledged.remove(tabletId);
  }

  private void renew() {
    lastRenewal.cancel(true);
    lastRenewal = tell(StorageNodeGrpc.getRenewWriteMethod(), id.getPrimaryTabletId());
  }

  private void abort() {
    List<ListenableFuture<?>> aborts = new ArrayList<>();
    for (long tabletId : partsByTablet.keySet()) {
      Part part = unacknowledged.get(tabletId);
      if (part != null && !part.call().isDone()) { // It could land after the abort below.
        aborts.add(
            Futures.whenAllComplete(part.call())
                .callAsync(
                    () -> tell(StorageNodeGrpc.getAbortWriteMethod(), tabletId),
                    connection.background()));
      }
      aborts.add(tell(StorageNodeGrpc.getAbortWriteMethod(), tabletId));
    }
    try {
      Uninterruptibles.getUninterruptibly(Futures.successfulAsList(aborts), ABORT_PATIENCE);
    } catch (ExecutionException | TimeoutException harmless) {
      // Without renewals the nodes abort by themselves, only later.
    }
  }

  /** Makes a call whose failure does no harm. */
  private <R> ListenableFuture<R> tell(
      MethodDescriptor<TransactionRequest, R> method, long tabletId) {
    TransactionRequest request =
        TransactionRequest.newBuilder().setTabletId(tabletId).setTransaction(id).build();
    try {
      return Calls.start(
              connection.channels(),
              table.routing().ownerOf(tabletId),
              method,
              request,
              Calls.DEADLINE)
          .response();
    } catch (Failure unsent) {
      return Futures.immediateCancelledFuture();
    }
  }
}
