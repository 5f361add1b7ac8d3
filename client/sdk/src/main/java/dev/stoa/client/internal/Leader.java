package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;

/** Finds the leading coordinator among some addresses, and calls it. Thread-safe. */
final class Leader {
  /** What it means to send a request again when the first may have arrived. */
  enum Effect {
    /** Nothing that matters. */
    HARMLESS,
    /** The server recognises the request and reports its first outcome. */
    APPLIED_ONCE,
    /** As APPLIED_ONCE, but a repeat may fail before the server has looked for the first. */
    STATEMENT
  }

  private final Channels channels;
  private final List<String> addresses;
  private volatile String lastLeader;

  Leader(Channels channels, List<String> addresses) {
    this.channels = channels;
    this.addresses = List.copyOf(addresses);
    this.lastLeader = addresses.get(0);
    channels.roster().start(addresses);
  }

  @CanIgnoreReturnValue
  <Q, R> R ask(MethodDescriptor<Q, R> method, Q request) {
    return call(Effect.HARMLESS, method, request, Calls.DEADLINE);
  }

  @CanIgnoreReturnValue
  <Q, R> R call(Effect effect, MethodDescriptor<Q, R> method, Q request, Duration deadline) {
    return run(
        effect, address -> Calls.start(channels, address, method, request, deadline).await());
  }

  /** Sends a request that carries an id by which the leader recognises a repeat. */
  @CanIgnoreReturnValue
  <Q, R> R change(MethodDescriptor<Q, R> method, Q request) {
    return call(Effect.APPLIED_ONCE, method, request, Calls.DEADLINE);
  }

  /** Tries the last known leader once, for a request whose failure does no harm. */
  <Q, R> void tell(MethodDescriptor<Q, R> method, Q request, Duration deadline) {
    boolean interrupted = Thread.interrupted(); // Callers tell most often when they are stopping.
    try {
      Calls.start(channels, lastLeader, method, request, deadline).await();
    } catch (Failure harmless) {
      // The caller has its own outcome to report, which this must not hide.
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Makes the attempt at each known coordinator in turn, and at any that a standby names as the
   * leader. It waits for an election only if a standby answers or an outcome is in doubt, so that a
   * wrong address fails at once.
   */
  <R> R run(Effect effect, Function<String, R> attempt) {
    return run(effect, Backoff.BUSY, attempt);
  }

  /** As the other, with a bound on the wait for a coordinator that says that it is busy. */
  <R> R run(Effect effect, Duration whileBusy, Function<String, R> attempt) {
    Backoff backoff = new Backoff();
    Backoff busy = new Backoff();
    boolean inDoubt = false;
    while (true) {
      Failure last = null;
      boolean standbyAnswered = false;
      Deque<String> candidates = new ArrayDeque<>(channels.roster().coordinators());
      candidates.push(lastLeader);
      Set<String> tried = new HashSet<>(Set.of("")); // A standby may know of no leader.
      for (String candidate; (candidate = candidates.poll()) != null; ) {
        if (!tried.add(candidate)) {
          continue;
        }
        try {
          R result = attempt.apply(candidate);
          lastLeader = candidate;
          channels.roster().learnFrom(candidate);
          return result;
        } catch (Failure failure) {
          if (failure.detail().getJob() != 0) {
            throw failure;
          } // All attempts share the one job.
          if (failure.detail().getBusy() && !busy.hasWaited(whileBusy)) {
            pause(busy, inDoubt);
            tried.remove(candidate);
            candidates.push(candidate);
            continue;
          }
          last = standbyAnswered && !inDoubt && !Calls.isFromServer(failure) ? last : failure;
          standbyAnswered |= failure.code() == ErrorCode.NOT_LEADER;
          candidates.push(failure.detail().getLeader());
          inDoubt |= effect != Effect.HARMLESS && Calls.leavesDoubt(failure);
          if (inDoubt && failure.code() == ErrorCode.CANCELLED) {
            throw Calls.outcomeUnknown(failure);
          }
          if (!isWorthAnotherTry(failure, inDoubt)) {
            boolean settled =
                !inDoubt
                    || (effect == Effect.STATEMENT
                        ? isAboutRows(failure)
                        : !isAboutAccess(failure));
            throw settled ? failure : Calls.outcomeUnknown(failure);
          }
        }
      }
      if (!(standbyAnswered || inDoubt) || backoff.hasWaited(Backoff.FAILOVER)) {
        Objects.requireNonNull(last);
        throw inDoubt
            ? Calls.outcomeUnknown(last)
            : standbyAnswered ? noLeader(last) : unreachable(last);
      }
      pause(backoff, inDoubt);
    }
  }

  private static void pause(Backoff backoff, boolean inDoubt) {
    try {
      backoff.pause();
    } catch (Failure interrupted) {
      throw inDoubt ? Calls.outcomeUnknown(interrupted) : interrupted;
    }
  }

  private static boolean isWorthAnotherTry(Failure failure, boolean inDoubt) {
    return switch (failure.code()) {
      case NOT_LEADER, OUTCOME_UNKNOWN -> true;
      case UNAVAILABLE, INTERNAL -> inDoubt || !Calls.isFromServer(failure);
      default -> false;
    };
  }

  /** A statement reads and writes rows only once its earlier attempts are settled. */
  private static boolean isAboutRows(Failure failure) {
    return failure.code() == ErrorCode.DUPLICATE_KEY || failure.code() == ErrorCode.CONFLICT;
  }

  /** Such a refusal comes before the server has looked for an earlier attempt. */
  private static boolean isAboutAccess(Failure failure) {
    return failure.code() == ErrorCode.UNAUTHENTICATED
        || failure.code() == ErrorCode.PERMISSION_DENIED;
  }

  private Failure unreachable(Failure cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.UNAVAILABLE,
        "Cannot reach Stoa at %s (%s). Check the address, or start a cluster with `stoa start`.",
        String.join(",", addresses),
        Calls.reason(cause));
  }

  private Failure noLeader(Failure cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.UNAVAILABLE,
        "No coordinator at %s is the leader (%s). Check that they can reach ZooKeeper and HDFS.",
        String.join(",", channels.roster().coordinators()),
        cause.getMessage());
  }
}
