package dev.stoa.coordinator.server;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.rpc.AccessCheck;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.rpc.Trust;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * A connection for each user, through which statements and the console work as that user. They thus
 * meet the same checks as a client that calls the servers itself. Thread-safe.
 */
final class Delegates implements AutoCloseable {
  private static final int FIRST_SWEEP = 64;

  private record Delegate(Caller caller, Connection connection) {}

  private final Supplier<String> ownAddress;
  private final Trust trust;
  private final AccessCheck access;
  private final Election election;
  private final Map<String, Delegate> byUser = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private boolean closed;

  /** The number at which removed users are next looked for, each at a call to ZooKeeper. */
  @GuardedBy("this")
  private int nextSweep = FIRST_SWEEP;

  Delegates(Supplier<String> ownAddress, Trust trust, AccessCheck access, Election election) {
    this.ownAddress = ownAddress;
    this.trust = trust;
    this.access = access;
    this.election = election;
  }

  /** Returns a connection that others share, and that must not be closed. */
  Connection of(Caller caller) {
    Delegate known = byUser.get(caller.name());
    return (known != null ? known : open(caller)).connection();
  }

  @Override
  public synchronized void close() {
    closed = true;
    byUser.values().forEach(delegate -> delegate.connection().close());
  }

  private synchronized Delegate open(Caller caller) {
    if (closed) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "The coordinator is stopping. Try again.");
    }
    if (byUser.size() >= nextSweep) {
      for (Delegate other : List.copyOf(byUser.values())) {
        if (access.authenticator().isGone(other.caller())) {
          byUser.remove(other.caller().name());
          other.connection().close();
        }
      }
      nextSweep = Math.max(FIRST_SWEEP, 2 * byUser.size());
    }
    return byUser.computeIfAbsent(
        caller.name(),
        name ->
            new Delegate(
                caller,
                Connection.forServer(
                    ownAddress.get(),
                    trust,
                    access.authenticator().actingAs(caller),
                    request -> findHere(caller.lasting(), request))));
  }

  /** Whatever a leader would refuse is left to the usual call, which also finds another leader. */
  private Optional<TableDescription> findHere(Caller caller, GetTableRequest request) {
    try {
      if (election.findTerm().isEmpty()) {
        return Optional.empty();
      }
      access.check(caller, CoordinatorGrpc.getGetTableMethod(), request);
      return Optional.of(election.term().getTable(request));
    } catch (Failure refused) {
      return Optional.empty();
    }
  }
}
