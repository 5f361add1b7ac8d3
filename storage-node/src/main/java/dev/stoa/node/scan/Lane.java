package dev.stoa.node.scan;

import dev.stoa.core.admission.Capacity;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.segments.Selection;
import dev.stoa.node.snapshot.GatheredPage;
import dev.stoa.node.snapshot.ScanPage;
import dev.stoa.node.snapshot.TabletPage;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.format.Statistics;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One thread's worth of a scan. It works in short steps, and may change threads between them. */
final class Lane {
  private static final class Match {
    final ScanPage page;
    final long[] mask;

    Match(ScanPage page, long[] mask) {
      this.page = page;
      this.mask = mask;
    }
  }

  /** Takes what a step has produced, and the rows that the step was given, if any. */
  interface Sink {
    void send(List<Batch> batches, @Nullable OidSpan span);
  }

  private final List<Batch> produced = new ArrayList<>();
  private final Sink sink;
  private final OidSpans skip;
  private final ScanWorker worker;
  private final Map<Integer, Column> columns;

  /** The table's columns that the scan reads. */
  private final List<Column> scanned;

  private final Supplier<@Nullable Morsel> morsels;
  private final ReadCounters reads;

  /** On what it has read, and keeps while it has no thread. */
  private final Capacity.Claim kept;

  private final Deque<ScanPage> unfiltered = new ArrayDeque<>();
  private final Deque<Match> matches = new ArrayDeque<>();

  /** The pages of a stripe whose segments could not be read. */
  private final Deque<Morsel> fallback = new ArrayDeque<>();

  private @Nullable StripeReader reader;
  private long segmentsRead;
  private long segmentBytesRead;
  private long rowsExamined;
  private long rowsMatched;
  private long cellsPatched;

  /** {@code morsels} gives null when there are no more. */
  Lane(
      Function<Consumer<Batch>, ScanWorker> newWorker,
      Sink sink,
      OidSpans skip,
      Map<Integer, Column> columns,
      List<Column> scanned,
      Supplier<@Nullable Morsel> morsels,
      ReadCounters reads,
      Capacity.Claim kept) {
    this.kept = kept;
    this.scanned = scanned;
    this.worker = newWorker.apply(produced::add);
    this.sink = sink;
    this.skip = skip;
    this.columns = columns;
    this.morsels = morsels;
    this.reads = reads;
  }

  /**
   * Takes a morsel one step through pruning, filtering and the worker. Each stage marks the pages
   * that the next will use, so that only those are read ahead. Returns false once all is passed on.
   */
  boolean step() {
    Match match = matches.poll();
    if (match != null) {
      worker.add(match.page, match.mask);
      send(match.page);
      return true;
    }
    if (unfiltered.isEmpty()) {
      Morsel morsel = fallback.isEmpty() ? morsels.get() : fallback.poll();
      if (morsel == null) {
        worker.finish();
        send(null);
        return false;
      }
      prune(pagesOf(morsel));
    }
    filter();
    return true;
  }

  /** Comes before the lane gives up its thread. It keeps what it has read only if there is room. */
  void rest() {
    List<TabletPage> pages =
        matches.stream()
            .map(match -> match.page)
            .filter(TabletPage.class::isInstance)
            .map(TabletPage.class::cast)
            .toList();
    long bytes = pages.stream().mapToLong(TabletPage::heldBytes).sum();
    kept.release();
    if (reader != null && !kept.tryTake(bytes + reader.heldBytes())) {
      reader.shrink();
      pages.forEach(TabletPage::shrink);
    }
  }

  /** Adds this lane's work to a scan's. */
  void count(ScanCounters.Builder total) {
    total
        .setRowsExamined(total.getRowsExamined() + rowsExamined)
        .setRowsMatched(total.getRowsMatched() + rowsMatched)
        .setCellsPatched(total.getCellsPatched() + cellsPatched)
        .setSegmentsRead(total.getSegmentsRead() + segmentsRead)
        .setSegmentBytesRead(total.getSegmentBytesRead() + segmentBytesRead);
  }

  private void send(@Nullable ScanPage from) {
    if (!produced.isEmpty()) {
      sink.send(produced, from == null ? null : from.span());
      produced.clear();
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private List<? extends ScanPage> pagesOf(Morsel morsel) {
    TabletSnapshot snapshot = morsel.snapshot();
    TabletPage.Source source =
        new TabletPage.Source(snapshot, columns, new BitSet(), cells -> cellsPatched += cells);
    if (morsel instanceof Morsel.Inserted inserted) {
      return TabletPage.ofInserts(source, inserted.range());
    }
    if (morsel instanceof Morsel.Selected selected) {
      return gather(selected, source);
    }
    Morsel.Stored stored = (Morsel.Stored) morsel;
    if (reader == null
        || reader.stripe() != snapshot.body().manifest().getStripes(stored.stripe())) {
      reader = snapshot.reader(stored.stripe(), reads);
    }
    List<ScanPage> pages = new ArrayList<>();
    if (worker.mayMatch(summary(stored, reader))) {
      for (int page = stored.firstPage(); page < stored.endPage(); page++) {
        if (reader.hasLiveRows(page)) {
          pages.addAll(
              TabletPage.ofBody(source, snapshot.body().oids(stored.stripe()), reader, page));
        }
      }
    }
    return pages;
  }

  private List<ScanPage> gather(Morsel.Selected morsel, TabletPage.Source source) {
    TabletSnapshot snapshot = morsel.snapshot();
    Selection.Rows rows =
        morsel.selection().find(snapshot, morsel.stripe(), scanned, reads).orElse(null);
    if (rows == null) {
      fallback.addAll(Morsel.ofPages(snapshot, morsel.stripe(), Morsel.USUAL_PAGES));
      return List.of();
    }
    segmentsRead += rows.segments();
    segmentBytesRead += rows.segmentBytes();
    cellsPatched += rows.cellsPatched();
    int known = rows.column().id();
    reader = snapshot.reader(morsel.stripe(), reads);
    return GatheredPage.of(
        source,
        morsel.stripe(),
        reader,
        rows.positions(),
        known,
        rows.values(),
        rows.stored(),
        scanned.stream()
            .anyMatch(
                column ->
                    column.id() != known && column.type().storage() == DataType.Storage.BYTES));
  }

  /** The stripe's statistics hold for the morsel wherever its own rows are unchanged. */
  private Summary summary(Morsel.Stored morsel, StripeReader stripe) {
    StripeOids oids = morsel.snapshot().body().oids(morsel.stripe());
    OidRange range =
        new OidRange(
            oids.oidAt(stripe.firstRow(morsel.firstPage())),
            oids.oidAt(stripe.firstRow(morsel.endPage()) - 1));
    return new Summary() {
      @Override
      public int rows() {
        return stripe.rows();
      }

      @Override
      public @Nullable Statistics statistics(int columnId) {
        boolean known =
            columns.containsKey(columnId)
                && !morsel.snapshot().changes().mayChange(columnId, range);
        return known ? stripe.statistics(columnId) : null;
      }
    };
  }

  private void prune(List<? extends ScanPage> pages) {
    for (ScanPage page : pages) {
      if ((skip.isEmpty() || !skip.encloses(page.span()))
          && (page.isSlice() || worker.mayMatch(page))) {
        page.setWanted(true);
        unfiltered.add(page);
      }
    }
  }

  private void filter() {
    for (ScanPage page = unfiltered.poll();
        page != null;
        page = page.isSlice() ? null : unfiltered.poll()) {
      long[] mask = page.liveRows();
      if (!skip.isEmpty()) {
        skip.clear(page.span(), page::oids, mask);
      }
      rowsExamined += page.rows();
      if (!Bits.isEmpty(mask)) {
        worker.filter(page, mask);
      }
      int count = Bits.count(mask);
      rowsMatched += count;
      page.setWanted(count > 0);
      if (count > 0) {
        matches.add(new Match(page, mask));
      }
    }
  }
}
