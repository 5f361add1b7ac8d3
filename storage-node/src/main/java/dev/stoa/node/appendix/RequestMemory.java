package dev.stoa.node.appendix;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.format.ClientRequests;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The answers to recent requests, by client, so that a retry applies once. Guarded by the tablet.
 */
public final class RequestMemory {
  private static final Duration RETENTION = Duration.ofMinutes(15);
  private static final int MAX_CLIENTS = 100_000;
  private static final int MAX_OPEN_REQUESTS = 100_000;

  private static final class Client {
    final TreeMap<Long, ClientRequests.Request> requests = new TreeMap<>();
    long firstOpen;
    long lastSeen;

    /** An answer outranks a bar, and a later bar an earlier. */
    void merge(ClientRequests.Request request) {
      if (request.getSequence() >= firstOpen) {
        requests.merge(
            request.getSequence(),
            request,
            (old, next) ->
                old.getOptime() == 0
                        && (next.getOptime() != 0 || next.getAttempt() > old.getAttempt())
                    ? next
                    : old);
      }
    }
  }

  /** Least recently used first. */
  private final Map<Long, Client> clients = new LinkedHashMap<>(16, 0.75f, true);

  /** A client may be listed once for each of the tablet's predecessors. */
  RequestMemory(List<ClientRequests> stored) {
    for (ClientRequests message : stored) {
      Client client = client(message.getClient(), message.getFirstOpen(), message.getLastSeen());
      message.getRequestsList().forEach(client::merge);
    }
  }

  /** Returns the answer if the request has applied. Otherwise fails unless this attempt may. */
  public Optional<WriteResponse> check(RequestId id, long now) {
    if (id.getClient() == 0 || id.getFirstOpen() > id.getSequence()) {
      throw Failure.invalidRequest(
          "A write needs a request id with a random client, and first_open at most its sequence.");
    }
    Client client = client(id.getClient(), id.getFirstOpen(), now);
    ClientRequests.Request known = client.requests.get(id.getSequence());
    if (known != null && known.getOptime() != 0) {
      return Optional.of(
          WriteResponse.newBuilder()
              .setOptime(known.getOptime())
              .setChanged(known.getChanged())
              .build());
    }
    if (id.getSequence() < client.firstOpen
        || (known != null && id.getAttempt() < known.getAttempt())) {
      throw Failure.of(ErrorCode.CANCELLED, "A later attempt has replaced this one.");
    }
    if (known == null && client.requests.size() >= MAX_OPEN_REQUESTS) {
      throw Failure.busy(
          "The client has made %d writes since one that is unanswered.", MAX_OPEN_REQUESTS);
    }
    if (id.getAttempt() > 0) {
      remember(id, 0, 0, now);
    }
    return Optional.empty();
  }

  /** Notes that a request applied, or with an optime of zero that its earlier attempts may not. */
  void remember(RequestId id, long optime, long changed, long now) {
    client(id.getClient(), id.getFirstOpen(), now)
        .merge(
            ClientRequests.Request.newBuilder()
                .setSequence(id.getSequence())
                .setAttempt(id.getAttempt())
                .setOptime(optime)
                .setChanged(changed)
                .build());
  }

  /** Forgets the clients that have been silent for too long to retry. */
  void expire(long now) {
    long horizon = now - HybridClock.span(RETENTION);
    Iterator<Client> oldest = clients.values().iterator();
    while (oldest.hasNext() && oldest.next().lastSeen < horizon) {
      oldest.remove();
    }
  }

  List<ClientRequests> toMessages() {
    List<ClientRequests> messages = new ArrayList<>();
    clients.forEach(
        (id, client) ->
            messages.add(
                ClientRequests.newBuilder()
                    .setClient(id)
                    .setFirstOpen(client.firstOpen)
                    .setLastSeen(client.lastSeen)
                    .addAllRequests(client.requests.values())
                    .build()));
    return messages;
  }

  private Client client(long id, long firstOpen, long now) {
    Client client = clients.computeIfAbsent(id, unused -> new Client());
    client.lastSeen = Math.max(client.lastSeen, now);
    if (firstOpen > client.firstOpen) {
      client.firstOpen = firstOpen;
      client.requests.headMap(firstOpen).clear();
    }
    if (clients.size() > MAX_CLIENTS) {
      clients.remove(clients.keySet().iterator().next());
    }
    return client;
  }
}
