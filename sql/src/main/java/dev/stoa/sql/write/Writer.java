package dev.stoa.sql.write;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.SchemaChange;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;

/**
 * Runs writes, and starts them over when they conflict. Thread-safe.
 *
 * <p>Statements run side by side until one conflicts. That one then waits for a turn alone with its
 * table, so those that want one row queue up instead of undoing each other's work. The turns only
 * save work: the nodes find every conflict, and a statement that has waited long goes on without.
 */
public final class Writer {
  private static final Duration MAX_RETRY_TIME = Duration.ofSeconds(60);
  private static final long MAX_PAUSE_MILLIS = 250;

  /** Short, because those who come later wait too, and perhaps only for one long statement. */
  private static final Duration MAX_WAIT_TO_BE_ALONE = Duration.ofSeconds(1);

  private static final Duration MAX_WAIT_TO_JOIN = Duration.ofSeconds(10);

  private final Catalog catalog;

  /** By table id, for as long as a statement uses them. */
  private final LoadingCache<Long, ReadWriteLock> turns =
      Caffeine.newBuilder()
          .weakValues()
          .executor(Runnable::run)
          .build(table -> new ReentrantReadWriteLock(true));

  public Writer(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Returns the count of the write that committed. */
  public long run(WritePlan plan, Execution execution, @Nullable RequestId request) {
    ReadWriteLock turn = turns.get(plan.table().id());
    long started = History.now();
    long firstConflictNanos = 0;
    Runnable startOver = execution.checkpoint();
    try {
      for (int conflicts = 0; ; conflicts++) {
        Lock lock = conflicts == 0 ? turn.readLock() : turn.writeLock();
        Duration wait = conflicts == 0 ? MAX_WAIT_TO_JOIN : MAX_WAIT_TO_BE_ALONE;
        boolean locked = plan.overwrites() && lock.tryLock(wait.toMillis(), TimeUnit.MILLISECONDS);
        try {
          execution.checkNotCancelled();
          return plan.apply(
              new WritePlan.Attempt(execution, chooseSnapshot(plan, execution), started, request));
        } catch (Failure failure) {
          if (failure.code() != ErrorCode.CONFLICT || SchemaChange.caused(failure)) {
            throw failure;
          }
          firstConflictNanos = conflicts == 0 ? System.nanoTime() : firstConflictNanos;
          if (System.nanoTime() - firstConflictNanos > MAX_RETRY_TIME.toNanos()) {
            throw gaveUp(plan.table(), conflicts + 1, failure);
          }
        } finally {
          if (locked) {
            lock.unlock();
          }
        }
        startOver.run();
        long longestPause = Math.min(MAX_PAUSE_MILLIS, 1L << Math.min(conflicts, Integer.SIZE));
        Thread.sleep(ThreadLocalRandom.current().nextLong(longestPause));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The statement was interrupted.");
    } finally {
      Reference.reachabilityFence(turn);
    }
  }

  /** Sets the snapshot of a plan's queries, and returns it. A plan that reads nothing has none. */
  @CanIgnoreReturnValue
  public long chooseSnapshot(WritePlan plan, Execution execution) {
    Set<Table> tables = new HashSet<>();
    plan.queries().forEach(query -> tables.addAll(query.tablesReadNow()));
    if (tables.isEmpty()) {
      return Table.NOW;
    }
    tables.add(plan.table());
    long snapshot = catalog.snapshot(tables);
    execution.readAt(snapshot);
    return snapshot;
  }

  private static Failure gaveUp(Table table, int tries, Failure last) {
    return Failure.causedBy(
        last,
        ErrorCode.CONFLICT,
        "Other writes to table '%s' got to the statement's rows first, in each of %d tries. Nothing was changed. Try again, or change fewer rows at a time.",
        table.name(),
        tries);
  }
}
