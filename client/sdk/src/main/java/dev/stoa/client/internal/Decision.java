package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.SettleLoadRequest;
import dev.stoa.proto.api.SettleWriteRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.WriteResponse;
import io.grpc.MethodDescriptor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The call that decides a write, at one tablet, repeated until its outcome is known. It fails with
 * OUTCOME_UNKNOWN unless it is certain that no attempt has applied or ever will.
 */
final class Decision {
  private final Connection connection;
  private final TableHandle table;
  private final TabletRoute tablet;
  private final Requests.Request request;
  private final Failover failover;
  private boolean inDoubt;

  private Decision(
      Connection connection, TableHandle table, TabletRoute tablet, Requests.Request request) {
    this.connection = connection;
    this.table = table;
    this.tablet = tablet;
    this.request = request;
    this.failover = new Failover(connection);
  }

  static <Q> WriteResponse obtain(
      Connection connection,
      TableHandle table,
      TabletRoute tablet,
      @Nullable RequestId statement,
      MethodDescriptor<Q, WriteResponse> method,
      Function<RequestId, Q> message) {
    try (Requests.Request request = connection.writes().open(statement)) {
      Decision decision = new Decision(connection, table, tablet, request);
      WriteResponse response;
      try {
        response =
            decision.repeat(
                routes -> routes.tablet(tablet.getId()), method, (unused, id) -> message.apply(id));
      } catch (Failure refusal) {
        response = decision.settle(refusal);
      }
      connection.observe(response.getOptime());
      return response;
    }
  }

  /** Asks wherever an earlier attempt of a statement could have been decided. */
  static Optional<WriteResponse> settleStatement(
      Connection connection, TableHandle table, RequestId statement) {
    SettleWriteRequest.Builder request =
        SettleWriteRequest.newBuilder().setRequest(Requests.onBehalfOf(statement));
    Supplier<List<SettleWriteResponse>> askTablets =
        () -> {
          Routes routes = table.routing();
          return Owners.askEach(
              connection,
              routes,
              routes.tablets(),
              StorageNodeGrpc.getSettleWriteMethod(),
              tablet -> request.setTabletId(tablet.getId()).build());
        };
    List<SettleWriteResponse> answers =
        new ArrayList<>(new Failover(connection).retry(List.of(table), askTablets));
    answers.add(
        connection
            .leader()
            .ask(
                CoordinatorGrpc.getSettleLoadMethod(),
                SettleLoadRequest.newBuilder()
                    .setRequest(statement)
                    .setTableId(table.id())
                    .build()));
    return answers.stream()
        .filter(SettleWriteResponse::hasApplied)
        .map(SettleWriteResponse::getApplied)
        .findAny();
  }

  private <Q, R> R repeat(
      Function<Routes, TabletRoute> choice,
      MethodDescriptor<Q, R> method,
      BiFunction<TabletRoute, RequestId, Q> message) {
    while (true) {
      try {
        Routes routes = table.routing();
        TabletRoute target = choice.apply(routes);
        String owner = routes.ownerOf(target);
        return Calls.start(
                connection.channels(),
                owner,
                method,
                message.apply(target, request.id()),
                Calls.DEADLINE)
            .await();
      } catch (Failure failure) {
        if (Calls.leavesDoubt(failure) || brokeOffInNode(failure)) {
          inDoubt = true;
          request.nextAttempt();
        }
        if (inDoubt) {
          failover.recoverInDoubt(failure, table);
        } else {
          failover.recover(failure, List.of(table));
        }
      }
    }
  }

  /** Such a failure is no refusal: it may have come after the record was appended. */
  private static boolean brokeOffInNode(Failure failure) {
    return Calls.isFromServer(failure)
        && switch (failure.code()) {
          case INTERNAL, CANCELLED, UNRECOGNIZED -> true;
          default -> false;
        };
  }

  /**
   * A refusal speaks only for its own attempt, so the tablet, or its heir, is asked about those
   * that were lost.
   */
  private WriteResponse settle(Failure refusal) {
    if (!inDoubt) {
      throw refusal;
    }
    if (Thread.currentThread().isInterrupted()) {
      throw Calls.outcomeUnknown(refusal);
    }
    SettleWriteResponse settled;
    try {
      settled =
          repeat(
              routes -> routes.heirOf(tablet),
              StorageNodeGrpc.getSettleWriteMethod(),
              (heir, id) ->
                  SettleWriteRequest.newBuilder().setTabletId(heir.getId()).setRequest(id).build());
    } catch (Failure unsettled) {
      Failure unknown = Calls.outcomeUnknown(refusal);
      unknown.addSuppressed(unsettled);
      throw unknown;
    }
    if (!settled.hasApplied()) {
      throw refusal;
    }
    return settled.getApplied();
  }
}
