package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.LoadRequest;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Lets a statement that is carried out by a load apply once, however often it is tried. Immutable.
 */
final class LoadRequests {
  static final LoadRequests NONE = new LoadRequests(Map.of());

  /** As long as a tablet remembers a request. */
  private static final Duration RETENTION = Duration.ofMinutes(15);

  private record Key(long client, long sequence) {
    Key(RequestId request) {
      this(request.getClient(), request.getSequence());
    }
  }

  /** Bounded by the commits that fit in the retention. */
  private final Map<Key, LoadRequest> requests;

  private LoadRequests(Map<Key, LoadRequest> requests) {
    this.requests = requests;
  }

  Collection<LoadRequest> all() {
    return requests.values();
  }

  Optional<WriteResponse> applied(RequestId request) {
    return Optional.of(known(request)).filter(LoadRequest::hasApplied).map(LoadRequest::getApplied);
  }

  /** Returns the record of a load's commit, or fails if this attempt may not commit. */
  LoadRequest applying(RequestId request, long optime, long rows) {
    if (known(request).hasApplied() || isBarred(request)) {
      throw Failure.of(ErrorCode.CANCELLED, "Another attempt of its statement has replaced it.");
    }
    return LoadRequest.newBuilder()
        .setRequest(request)
        .setOptime(optime)
        .setApplied(WriteResponse.newBuilder().setOptime(optime).setChanged(rows))
        .build();
  }

  /** Returns the record that keeps a request's earlier attempts from committing. */
  LoadRequest barring(RequestId request, long optime) {
    return LoadRequest.newBuilder()
        .setRequest(isBarred(request) ? known(request).getRequest() : request)
        .setOptime(optime)
        .build();
  }

  LoadRequests apply(CatalogCommit commit) {
    Map<Key, LoadRequest> next = new LinkedHashMap<>(requests);
    commit.getLoadRequestsList().forEach(entry -> next.put(new Key(entry.getRequest()), entry));
    long horizon = commit.getOptime() - HybridClock.span(RETENTION);
    next.values().removeIf(entry -> entry.getOptime() < horizon);
    return new LoadRequests(next);
  }

  private boolean isBarred(RequestId request) {
    return Integer.compareUnsigned(request.getAttempt(), known(request).getRequest().getAttempt())
        < 0;
  }

  private LoadRequest known(RequestId request) {
    return requests.getOrDefault(new Key(request), LoadRequest.getDefaultInstance());
  }
}
