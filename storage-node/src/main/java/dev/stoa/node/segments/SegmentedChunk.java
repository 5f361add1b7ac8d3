package dev.stoa.node.segments;

import com.google.common.base.Ticker;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.node.segments.Reorganisation.Pass;
import dev.stoa.node.segments.Reorganisation.Piece;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One chunk and its segments. Any thread may read them; changes take turns. */
public final class SegmentedChunk {
  /** With this many, a chunk's segments are split no further. */
  private static final int MAX_SEGMENTS = 8192;

  private static final int SEGMENT_HEAP_BYTES = 400;

  /**
   * What a tree takes: on the heap for its structure, on the heap until it is saved, and on HDFS
   * once it is.
   *
   * @param arranged the values for which no scan needs the root
   */
  record Footprint(
      int segments, long indexBytes, long unsavedBytes, long savedBytes, long arranged) {
    static final Footprint NONE = new Footprint(0, 0, 0, 0, 0);
  }

  private final FileStore files;
  private final PageCache cache;
  private final Ticker ticker;

  /** Has this chunk alone. */
  private final Stripe stripe;

  private final DataType type;

  /** Taken to change the tree. A scan only ever tries it. */
  private final Lock lock = new ReentrantLock();

  private volatile ReplicaTree tree;
  private volatile @Nullable Histogram histogram;
  private volatile Footprint footprint = Footprint.NONE;
  private volatile @Nullable ReplicaTree measured;

  /** Takes a stripe that has a chunk for the column. */
  public SegmentedChunk(
      FileStore files, PageCache cache, Ticker ticker, Stripe stripe, Column column) {
    this.files = files;
    this.cache = cache;
    this.ticker = ticker;
    this.stripe = Stripes.content(stripe, List.of(column.id()));
    this.type = column.type();
    this.tree = new ReplicaTree(Segment.root(pages().values()));
  }

  /** Returns how many values a scan of some ranges reads: those of their cover. */
  public long coverSize(ValueRanges ranges) {
    return tree.cover(ranges).stream().mapToLong(Segment::size).sum();
  }

  /**
   * Lets a scan's ranges reorganise the segments, and returns how many values that materialised.
   */
  @CanIgnoreReturnValue
  public long reorganise(ValueRanges query, Policy policy) {
    return reorganise(query, policy, () -> {});
  }

  /** As {@link #reorganise(ValueRanges, Policy)}, and runs something between pages. */
  @CanIgnoreReturnValue
  long reorganise(ValueRanges query, Policy policy, Runnable betweenPages) {
    lock.lock();
    try {
      long written = make(plan(query, policy, sample()), betweenPages);
      remeasure();
      return written;
    } finally {
      lock.unlock();
    }
  }

  /**
   * As {@link #reorganise}, but only if that needs no waiting, no I/O and at most so many values
   * read. Returns how many it read, or nothing if it has left work undone.
   */
  OptionalLong reorganiseCheaply(ValueRanges query, Policy policy, long allowance) {
    if (coverSize(query) > allowance || !lock.tryLock()) {
      return OptionalLong.empty();
    }
    try {
      List<Pass> passes = plan(query, policy, Objects.requireNonNull(histogram));
      long work = passes.stream().mapToLong(pass -> pass.source().size()).sum();
      if (!passes.stream().allMatch(pass -> isInMemory(pass.source()))) {
        return OptionalLong.empty();
      }
      var unused = make(passes, () -> {});
      return OptionalLong.of(work);
    } finally {
      lock.unlock();
    }
  }

  /** Joins tiny segments to their neighbours, and returns how many values that wrote. */
  @CanIgnoreReturnValue
  public long joinTiny(Bounds bounds) {
    AtomicLong written = new AtomicLong();
    change(
        before ->
            before.joined(
                bounds,
                (left, right) -> {
                  written.addAndGet(left.size() + right.size());
                  return join(left, right);
                }));
    return written.get();
  }

  ChunkPointer pointer() {
    return stripe.getColumns(0).getChunk();
  }

  DataType type() {
    return type;
  }

  ReplicaTree tree() {
    return tree;
  }

  @Nullable Histogram histogram() {
    return histogram;
  }

  /** Leaves out what scans have split since {@link #remeasure}. */
  Footprint footprint() {
    return footprint;
  }

  void remeasure() {
    if (!tree.equals(measured)) {
      change(UnaryOperator.identity());
    }
  }

  /** Returns the histogram, for which it reads some pages the first time. */
  @CanIgnoreReturnValue
  Histogram sample() {
    Histogram known = histogram;
    if (known == null) {
      known = Histogram.of(pages());
      adopt(known);
    }
    return known;
  }

  void adopt(Histogram known) {
    histogram = known;
    change(UnaryOperator.identity());
  }

  /** Replaces the tree, and measures it again. */
  void change(UnaryOperator<ReplicaTree> change) {
    lock.lock();
    try {
      tree = change.apply(tree);
      footprint = measure();
      measured = tree;
    } finally {
      lock.unlock();
    }
  }

  /** Returns the data of a materialised segment. */
  Pairs read(Segment segment, ReadCounters reads) {
    Replica replica = segment.replica();
    Pairs pairs = replica.unsaved();
    if (pairs == null) {
      pairs = (Pairs) cache.derived(replica);
    }
    if (pairs == null) {
      Replica.Place place = replica.place();
      pairs = SegmentFile.read(files, place, type);
      reads.countBytes(place.length());
      cache.putDerived(replica, pairs);
    }
    return pairs;
  }

  /** Leaves a replica that has been written to the page cache. */
  void saved(Replica replica, Replica.Place place) {
    Pairs pairs = replica.unsaved();
    if (pairs != null) {
      cache.putDerived(replica, pairs);
    }
    replica.savedAt(place);
  }

  private List<Pass> plan(ValueRanges query, Policy policy, Histogram known) {
    List<Pass> passes = Reorganisation.plan(tree, known, policy, query);
    int room = MAX_SEGMENTS - footprint.segments();
    List<Pass> fitting = new ArrayList<>();
    for (Pass pass : passes) {
      int more = pass.pieces().values().stream().mapToInt(pieces -> pieces.size() - 1).sum();
      if (more <= Math.max(0, room)) {
        fitting.add(pass);
        room -= more;
      }
    }
    return fitting;
  }

  private long make(List<Pass> passes, Runnable betweenPages) {
    long written = 0;
    Map<Segment, List<Segment>> divisions = new HashMap<>();
    for (Pass pass : passes) {
      List<Piece> wanted = pass.materialised();
      Scatter scatter =
          new Scatter(
              type,
              wanted.stream().map(Piece::range).toList(),
              wanted.stream().mapToDouble(Piece::size).sum() / Math.max(1, pass.source().size()),
              betweenPages);
      List<Pairs> made =
          pass.source().isRoot()
              ? scatter.ofPages(pages().readAll())
              : scatter.of(read(pass.source(), new ReadCounters()));
      written += made.stream().mapToLong(Pairs::size).sum();
      Iterator<Pairs> next = made.iterator();
      pass.pieces()
          .forEach(
              (leaf, pieces) ->
                  divisions.put(
                      leaf,
                      pieces.stream()
                          .map(
                              piece ->
                                  piece.materialised()
                                      ? materialised(piece.range(), next.next(), List.of(leaf))
                                      : Segment.virtual(piece.range(), piece.size()))
                          .toList()));
    }
    tree = tree.divided(divisions);
    return written;
  }

  private Segment join(Segment left, Segment right) {
    Runs runs = new Runs(List.of(type));
    for (Segment segment : List.of(left, right)) {
      Pairs pairs = read(segment, new ReadCounters());
      runs.add(pairs.positions(), List.of(pairs.values()));
    }
    Runs.Merged both = runs.merge();
    return materialised(
        left.range().span(right.range()),
        new Pairs(both.columns().get(0), both.positions()).packed(),
        List.of(left, right));
  }

  private Segment materialised(ValueRange range, Pairs pairs, List<Segment> origins) {
    Replica replica = new Replica(pairs, ticker.read());
    for (Segment origin : origins) {
      if (!origin.isRoot() && !origin.isVirtual()) {
        replica.inherit(origin.replica(), Math.min(1, pairs.size() / Math.max(1.0, origin.size())));
      }
    }
    return Segment.materialised(range, pairs.size(), replica);
  }

  boolean isInMemory(Segment segment) {
    return !segment.isRoot()
        && !segment.isVirtual()
        && (segment.replica().unsaved() != null || cache.derived(segment.replica()) != null);
  }

  private Footprint measure() {
    int[] segments = {0};
    long[] unsavedAndSaved = {0, 0};
    tree.forEach(
        (segment, depth) -> {
          segments[0]++;
          if (!segment.isVirtual()) {
            unsavedAndSaved[segment.replica().unsaved() == null ? 1 : 0] +=
                segment.replica().bytes();
          }
        });
    Histogram known = histogram;
    return new Footprint(
        segments[0],
        (long) SEGMENT_HEAP_BYTES * segments[0] + (known == null ? 0 : known.heapBytes()),
        unsavedAndSaved[0],
        unsavedAndSaved[1],
        tree.root().children().stream()
            .filter(child -> !child.isVirtual())
            .mapToLong(Segment::size)
            .sum());
  }

  private ChunkPages pages() {
    return new ChunkPages(
        new StripeReader(files, cache, stripe, new ReadCounters()),
        stripe.getColumns(0).getColumnId(),
        type);
  }
}
