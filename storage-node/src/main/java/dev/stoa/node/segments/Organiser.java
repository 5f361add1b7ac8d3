package dev.stoa.node.segments;

import com.google.common.base.Ticker;
import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import java.time.Duration;
import java.util.Collection;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread that does whatever is too slow for a scan: it opens, samples, reorganises, saves
 * and evicts.
 */
final class Organiser implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Organiser.class);
  private static final long TENDING_MILLIS = 250;
  private static final int MAX_OFFERS = 64;
  private static final Duration CLOSING_PATIENCE = Duration.ofSeconds(5);

  // A tree is saved once it has been still for a while, or has been changing for long.
  private static final long STILL_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long CHANGING_NANOS = TimeUnit.SECONDS.toNanos(20);

  /** Saving rewrites a whole file, so a small change waits this long for company. */
  private static final long SMALL_CHANGE_NANOS = TimeUnit.MINUTES.toNanos(10);

  /** A chunk rests after a failure, and after it has pushed out other segments. */
  private static final long REST_NANOS = TimeUnit.SECONDS.toNanos(10);

  private static final long IDLE_LIFE_NANOS = TimeUnit.HOURS.toNanos(1);

  private final Collection<Entry> entries;
  private final Archive archive;
  private final Budget budget;
  private final Ticker ticker;
  private final Pace pace = new Pace();
  private final Semaphore offers = new Semaphore(MAX_OFFERS);
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-organiser").build());

  /** Takes a live view of the index. */
  Organiser(Collection<Entry> entries, Archive archive, Budget budget, Ticker ticker) {
    this.entries = entries;
    this.archive = archive;
    this.budget = budget;
    this.ticker = ticker;
    var unused =
        thread.scheduleWithFixedDelay(
            () -> quietly(() -> tend(false)),
            TENDING_MILLIS,
            TENDING_MILLIS,
            TimeUnit.MILLISECONDS);
  }

  Pace pace() {
    return pace;
  }

  Archive archive() {
    return archive;
  }

  /** Has an entry attended to soon. */
  void call(Entry entry) {
    if (entry.queued.compareAndSet(false, true)) {
      execute(() -> attend(entry));
    }
  }

  /** Runs some work soon, unless much is waiting. */
  void offer(Runnable work) {
    if (offers.tryAcquire()) {
      execute(
          () -> {
            offers.release();
            work.run();
          });
    }
  }

  /**
   * Chooses how a scan of a table with these options is to reorganise a chunk that has been
   * sampled.
   */
  Policy policy(Entry entry, TableOptions options, Histogram histogram) {
    Segment root = entry.chunk.tree().root();
    long pairBytes = histogram.sample().getPairBytes();
    long unarranged = root.size() - entry.chunk.footprint().arranged();
    boolean allFits =
        unarranged * pairBytes
            <= Math.min(Math.max(0, budget.freeStorageBytes()), budget.maxUnsavedBytes());
    boolean segments =
        switch (options.getAdaptive()) {
          case SEGMENT -> allFits;
          case AUTO -> allFits && (unarranged == 0 || !entry.demand.isFocused(histogram));
          case REPLICATE, OFF, UNRECOGNIZED -> false;
        };
    Bounds bounds = entry.bounds();
    Model model =
        options.getAdaptiveModel() == TableOptions.AdaptiveModel.DICE
            ? Model.dice(() -> ThreadLocalRandom.current().nextDouble())
            : Model.apm(bounds);
    return new Policy(
        segments ? Strategy.SEGMENTATION : Strategy.REPLICATION,
        model,
        bounds,
        segments ? Long.MAX_VALUE : budget.roomBytes() / pairBytes);
  }

  void settle() {
    Futures.getUnchecked(thread.submit(() -> tend(true)));
  }

  @Override
  public void close() {
    execute(() -> tend(true));
    thread.shutdown();
    if (!Uninterruptibles.awaitTerminationUninterruptibly(thread, CLOSING_PATIENCE)) {
      thread.shutdownNow();
    }
  }

  private void attend(Entry entry) {
    entry.queued.set(false);
    Entry.Request request = entry.request.getAndSet(null);
    if (!thread.isShutdown() && ticker.read() - entry.restsUntilNanos >= 0) {
      orRest(
          entry,
          () -> {
            openIfNeeded(entry);
            if (request != null) {
              serve(entry, request);
            }
          });
    }
  }

  private void openIfNeeded(Entry entry) {
    if (entry.broken || !entry.opened) {
      entry.opened = false;
      archive.open(entry, archive.search());
      entry.broken = false;
    }
  }

  private void serve(Entry entry, Entry.Request request) {
    boolean unasked = request.options().getAdaptive() == Adaptive.AUTO;
    if (entry.chunk.histogram() == null) {
      if (unasked && !entry.hasLearned() && !entry.demand.isWorthSampling()) {
        return;
      }
      entry.demand.matched(entry.chunk.sample().size(request.ranges()));
      if (unasked && !entry.hasLearned()) {
        return;
      } // The next scan can tell whether it would gain.
    }
    Histogram histogram = entry.chunk.sample();
    count();
    Policy policy = policy(entry, request.options(), histogram);
    long most =
        Math.min(policy.room(), entry.chunk.coverSize(request.ranges()))
            * histogram.sample().getPairBytes();
    if (most > budget.freeMemoryBytes()) {
      tend(true);
      if (Math.min(most, budget.maxUnsavedBytes()) > budget.freeMemoryBytes()) {
        return;
      }
    }
    entry.chunk.reorganise(request.ranges(), policy, pace::rest);
    count();
    if (budget.freeStorageBytes() < 0) {
      entry.restsUntilNanos = ticker.read() + REST_NANOS;
      tend(true);
    }
  }

  /** Saves what is due, or else everything, and then keeps to the budget. */
  private void tend(boolean everything) {
    count();
    for (Entry entry : entries) {
      if (isDue(entry, everything || budget.freeMemoryBytes() <= 0)) {
        orRest(entry, () -> save(entry));
      }
    }
    count();
    if (budget.freeStorageBytes() < 0) {
      for (Entry entry : Eviction.evict(entries, budget.slackBytes() - budget.freeStorageBytes())) {
        entry.mustSave = true;
        orRest(entry, () -> save(entry));
      }
    }
    Eviction.forget(entries, budget.maxIndexBytes(), ticker.read() - IDLE_LIFE_NANOS);
    count();
  }

  private boolean isDue(Entry entry, boolean urgent) {
    long now = ticker.read();
    ReplicaTree tree = entry.chunk.tree();
    if (!tree.root().equals(entry.seenTree.root())) {
      entry.seenTree = tree;
      entry.changedNanos = now;
    }
    if (!entry.isDirty() || entry.broken) {
      entry.cleanNanos = now;
      return false;
    }
    SegmentedChunk.Footprint size = entry.chunk.footprint();
    boolean small =
        !entry.mustSave && size.savedBytes() > 0 && size.unsavedBytes() < size.savedBytes() / 4;
    boolean ripe =
        small
            ? now - entry.cleanNanos > SMALL_CHANGE_NANOS
            : now - entry.changedNanos > STILL_NANOS || now - entry.cleanNanos > CHANGING_NANOS;
    return urgent || (ripe && now - entry.restsUntilNanos >= 0);
  }

  private void save(Entry entry) {
    entry.chunk.joinTiny(entry.bounds());
    archive.save(entry, pace::rest);
    entry.mustSave = false;
    entry.cleanNanos = ticker.read();
  }

  private void count() {
    long index = 0;
    long unsaved = 0;
    long saved = 0;
    for (Entry entry : entries) {
      entry.chunk.remeasure();
      index += entry.indexBytes();
      unsaved += entry.chunk.footprint().unsavedBytes();
      saved += entry.chunk.footprint().savedBytes();
    }
    budget.count(index, unsaved, saved);
  }

  /**
   * A file that is missing or damaged has lost the entry its segments; any other failure may pass.
   */
  private void orRest(Entry entry, Runnable work) {
    try {
      work.run();
    } catch (Failure e) {
      log.debug("Cannot organise a chunk", e);
      entry.broken |= e.code() == ErrorCode.CORRUPT_DATA;
      entry.restsUntilNanos = ticker.read() + REST_NANOS;
    }
  }

  private void execute(Runnable work) {
    try {
      thread.execute(() -> quietly(work));
    } catch (RejectedExecutionException e) {
      log.trace("The node is stopping", e);
    }
  }

  private static void quietly(Runnable work) {
    try {
      work.run();
    } catch (Failure e) {
      log.debug("Cannot organise segments", e);
    } catch (RuntimeException | OutOfMemoryError e) {
      log.warn("Cannot organise segments, so scans go on without them", e);
    }
  }
}
