package dev.stoa.client.internal;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.RequestId;
import java.security.SecureRandom;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The ids of one client's requests, by which servers apply each once. Thread-safe. */
final class Requests {
  /**
   * A statement's attempt takes the upper bits of the attempts made on its behalf, so that all of
   * them come before its next one.
   */
  private static final int OWN_ATTEMPT_BITS = 16;

  private static final int MAX_STATEMENT_ATTEMPT = Integer.MAX_VALUE >> OWN_ATTEMPT_BITS;
  private static final int MAX_RETRIED_STATEMENTS = 100_000;
  private static final SecureRandom RANDOM = new SecureRandom();

  private final long client = randomId();

  /** Where a statement that starts over must go on, because nodes bar its earlier attempts. */
  private final Cache<RequestId, RequestId> retriedStatements =
      CacheBuilder.newBuilder().maximumSize(MAX_RETRIED_STATEMENTS).build();

  @GuardedBy("this")
  private final TreeSet<Long> unanswered = new TreeSet<>();

  @GuardedBy("this")
  private long lastSequence;

  /** One request, until it is closed because no answer is awaited any more. For one thread. */
  final class Request implements AutoCloseable {
    private final @Nullable RequestId statement;
    private RequestId id;

    private Request(RequestId id, @Nullable RequestId statement) {
      this.id = id;
      this.statement = statement;
    }

    RequestId id() {
      return id;
    }

    void nextAttempt() {
      id = id.toBuilder().setAttempt(id.getAttempt() + 1).build();
      if (statement != null) {
        retriedStatements.put(statement, id);
      }
    }

    @Override
    public void close() {
      if (statement == null) {
        answered(id.getSequence());
      }
    }
  }

  static long randomId() {
    return RANDOM.nextLong() | 1;
  }

  /** Returns the first id under which to carry out one attempt of a statement. */
  static RequestId onBehalfOf(RequestId statement) {
    if (Integer.compareUnsigned(statement.getAttempt(), MAX_STATEMENT_ATTEMPT) > 0) {
      throw Failure.limitExceeded(
          "A statement may be retried at most %d times.", MAX_STATEMENT_ATTEMPT);
    }
    return statement.toBuilder().setAttempt(statement.getAttempt() << OWN_ATTEMPT_BITS).build();
  }

  /** Opens a request of this client's own, or else one that carries out a statement. */
  Request open(@Nullable RequestId statement) {
    if (statement == null) {
      return new Request(next(), null);
    }
    RequestId retried = retriedStatements.getIfPresent(statement);
    return new Request(retried == null ? onBehalfOf(statement) : retried, statement);
  }

  private synchronized RequestId next() {
    unanswered.add(++lastSequence);
    return RequestId.newBuilder()
        .setClient(client)
        .setSequence(lastSequence)
        .setFirstOpen(unanswered.first())
        .build();
  }

  private synchronized void answered(long sequence) {
    unanswered.remove(sequence);
  }
}
