package dev.stoa.node.scan;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.segments.SegmentOptimizer;
import dev.stoa.node.segments.Selection;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.TableOptions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** Owns a node's scan threads, and divides its query memory among the open scans. Thread-safe. */
public final class Scanner implements AutoCloseable {
  private static final int MAX_OPEN_SCANS = 256;

  /**
   * A scan of no more values in segments is over in about the time that other threads would take to
   * start.
   */
  private static final int BRIEF_VALUES = 32_768;

  private final int threadCount;
  private final long memoryBytes;
  private final SegmentIndex segments;
  private final ExecutorService threads;
  private final Capacity places =
      new Capacity(
          "scans",
          MAX_OPEN_SCANS,
          "The node is at its limit of " + MAX_OPEN_SCANS + " open scans.");

  /** Follows {@link #places}, for lanes to read without a lock. */
  private final AtomicInteger openScans = new AtomicInteger();

  /** What lanes keep of their pages between turns. Without it they read them again. */
  private final Capacity keptPages;

  private final LongAdder pagesRead = new LongAdder();

  public Scanner(int threadCount, long memoryBytes, SegmentIndex segments) {
    this.segments = segments;
    this.threadCount = threadCount;
    this.memoryBytes = memoryBytes;
    this.keptPages = new Capacity("kept_pages", memoryBytes / 2, "Scans hold too many pages.");
    this.threads =
        Executors.newFixedThreadPool(
            threadCount,
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-scan-%d").build());
  }

  /**
   * Prepares a scan of one or more tablets of a table. The caller must resume or cancel it, and it
   * closes the snapshots when it ends.
   */
  public RunningScan open(
      ScanSpec spec,
      TableOptions options,
      List<TabletSnapshot> snapshots,
      OidSpans skip,
      ScanOutput output) {
    Map<Integer, Column> columns = checkedColumns(spec, snapshots.get(0).schema());
    boolean plainLimit = spec.streamsRows() && spec.limit() != ScanSpec.NO_LIMIT;
    boolean fewRows = plainLimit && spec.filter() == null && spec.limit() <= PageGroup.MAX_ROWS;
    SegmentOptimizer optimizer =
        segments.optimizer(spec.filter() == null ? null : Constants.fold(spec.filter()), options);
    Queue<Morsel> morsels =
        morsels(snapshots, skip, optimizer, plainLimit ? 1 : Morsel.USUAL_PAGES);
    List<Column> scanned =
        spec.columns().stream()
            .map(used -> columns.get(used.columnId()))
            .filter(Objects::nonNull)
            .distinct()
            .toList();
    boolean brief =
        morsels.stream().allMatch(Morsel.Selected.class::isInstance)
            && morsels.stream()
                    .mapToLong(morsel -> ((Morsel.Selected) morsel).selection().size())
                    .sum()
                <= BRIEF_VALUES;
    int lanes = fewRows || brief ? 1 : Math.max(1, Math.min(threadCount, morsels.size()));
    ReadCounters reads = new ReadCounters();
    List<Capacity.Claim> kept = Stream.generate(keptPages::claim).limit(lanes).toList();
    Capacity.Claim place = places.claim();
    RunningScan scan =
        new RunningScan(
            threads,
            place,
            brief && openScans.get() < threadCount, // Callers' threads have no bound of their own.
            /* bulky= */ !(spec.aggregated() && spec.outputs().isEmpty()),
            output,
            reads,
            plainLimit ? spec.limit() : ScanSpec.NO_LIMIT,
            () -> {
              openScans.decrementAndGet();
              pagesRead.add(reads.pagesRead());
              kept.forEach(Capacity.Claim::close);
              snapshots.forEach(TabletSnapshot::close);
            });
    for (int lane = 0; lane < lanes; lane++) {
      scan.add(
          new Lane(
              sink -> new ScanWorker(spec, this::laneMemoryBytes, sink),
              (batches, span) -> scan.send(batches, spec.streamsRows() ? span : null),
              skip,
              columns,
              scanned,
              () -> scan.wantsRows() ? morsels.poll() : null,
              reads,
              kept.get(lane)));
    }
    openScans.incrementAndGet();
    if (!place.tryTake(1)) {
      scan.cancel();
      throw places.refuse();
    }
    return scan;
  }

  public Capacity places() {
    return places;
  }

  /** Returns how many pages the scans that have ended used, cached or not. */
  public long pagesRead() {
    return pagesRead.sum();
  }

  public int openScans() {
    return openScans.get();
  }

  @Override
  public void close() {
    threads.shutdown();
  }

  /** Half a share: a table of groups doubles as it grows, and is copied as it is sent. */
  private long laneMemoryBytes() {
    return memoryBytes / (2L * threadCount * Math.max(1, openScans.get()));
  }

  private static Queue<Morsel> morsels(
      List<TabletSnapshot> snapshots, OidSpans skip, SegmentOptimizer optimizer, int pages) {
    Queue<Morsel> morsels = new ConcurrentLinkedQueue<>();
    for (TabletSnapshot snapshot : snapshots) {
      for (int stripe = 0; stripe < snapshot.body().manifest().getStripesCount(); stripe++) {
        StripeOids oids = snapshot.body().oids(stripe);
        if (!skip.isEmpty()
            && skip.encloses(
                OidSpan.newBuilder()
                    .setTabletId(snapshot.tabletId())
                    .setFirst(oids.first())
                    .setLast(oids.last())
                    .build())) {
          continue;
        }
        Optional<Selection> selection = optimizer.choose(snapshot, stripe);
        morsels.addAll(
            selection.isPresent()
                ? List.of(new Morsel.Selected(snapshot, stripe, selection.get()))
                : Morsel.ofPages(snapshot, stripe, pages));
      }
      snapshot
          .changes()
          .insertedRanges()
          .forEach(range -> morsels.add(new Morsel.Inserted(snapshot, range)));
    }
    return morsels;
  }

  private static Map<Integer, Column> checkedColumns(ScanSpec spec, Schema schema) {
    Map<Integer, Column> columns = new HashMap<>();
    schema.columns().forEach(column -> columns.put(column.id(), column));
    for (Expression.ColumnValue used : spec.columns()) {
      Column column = columns.get(used.columnId());
      if (column == null
          ? !used.equals(Expressions.OID) && !used.equals(Expressions.TABLET)
          : !column.type().equals(used.type())) {
        throw Failure.invalidRequest(
            "The table has no %s column with id %d.", used.type(), used.columnId());
      }
    }
    return columns;
  }
}
