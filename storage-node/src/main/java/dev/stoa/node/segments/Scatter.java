package dev.stoa.node.segments;

import dev.stoa.core.key.Cut;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Materialises any number of ranges from one scan of a segment: the paper's ScanMat. Used once. */
final class Scatter {
  /** Below this share, a vectorised filter first sets most integers aside. */
  private static final double SMALL_SHARE = 0.25;

  private final DataType type;
  private final Buckets buckets;

  /** Tells the values from the first range to the last, if they are few. */
  private final @Nullable Buckets span;

  private final Runnable betweenPages;

  /** The bucket of each range. */
  private final int[] wanted;

  /**
   * Some ascending rows of a page, or with null all; the bucket of each; and each bucket's count.
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and too large to copy.
  private record Part(
      Vector values, int @Nullable [] rows, int first, char[] classes, int[] counts) {}

  /** The pairs of one range, as they fill. */
  private abstract static class Target {
    final int[] positions;
    int filled;

    Target(int size) {
      this.positions = new int[size];
    }

    /** Takes the values at some rows of a page, after those that have been filled. */
    abstract void add(Vector page, int[] rows, int count);

    abstract Pairs build();
  }

  /** Integers go straight to their final form, which spares two passes and most of the garbage. */
  private static final class NarrowIntegers extends Target {
    private final PackedVector.Builder values;
    private final long[] scratch;

    NarrowIntegers(int size, long min, int maxCode, long[] scratch) {
      super(size);
      this.scratch = scratch;
      this.values = new PackedVector.Builder(size, min, maxCode);
    }

    @Override
    void add(Vector page, int[] rows, int count) {
      ((IntegerVector) page).gather(rows, count, scratch);
      values.set(filled, scratch, count);
    }

    @Override
    Pairs build() {
      return new Pairs(values.build(), positions);
    }
  }

  private static final class AnyValues extends Target {
    private final VectorBuilder values;

    AnyValues(int size, DataType type) {
      super(size);
      this.values = new VectorBuilder(type, size);
    }

    @Override
    void add(Vector page, int[] rows, int count) {
      for (int i = 0; i < count; i++) {
        values.append(page, rows[i]);
      }
    }

    @Override
    Pairs build() {
      return new Pairs(values.build(), positions).packed();
    }
  }

  /** Takes ranges that ascend and are disjoint, and about what share of the values they hold. */
  Scatter(DataType type, List<ValueRange> ranges, double share, Runnable betweenPages) {
    List<Cut> cuts = new ArrayList<>();
    this.wanted = new int[ranges.size()];
    for (int i = 0; i < wanted.length; i++) {
      if (i == 0 || !ranges.get(i - 1).high().equals(ranges.get(i).low())) {
        cuts.add(ranges.get(i).low());
      }
      wanted[i] = cuts.size();
      cuts.add(ranges.get(i).high());
    }
    this.type = type;
    this.buckets = new Buckets(cuts);
    this.betweenPages = betweenPages;
    this.span =
        share < SMALL_SHARE && !cuts.isEmpty()
            ? new Buckets(List.of(cuts.get(0), cuts.get(cuts.size() - 1)))
            : null;
  }

  /** Returns the pairs of each range, from all the pages of a chunk. */
  List<Pairs> ofPages(List<Vector> pages) {
    List<Part> parts = new ArrayList<>();
    int[] sizes = new int[buckets.count()];
    int first = 0;
    for (Vector page : pages) {
      int[] rows = span != null && page instanceof IntegerVector ? span.inOdd(page) : null;
      Vector values = rows == null ? page : page.take(rows, rows.length);
      char[] classes = buckets.of(values);
      int[] counts = count(classes, sizes.length);
      Arrays.setAll(sizes, bucket -> sizes[bucket] + counts[bucket]);
      parts.add(new Part(values, rows, first, classes, counts));
      first += page.size();
      betweenPages.run();
    }
    int longest = parts.stream().mapToInt(part -> part.classes().length).max().orElse(0);
    Target[] targets = targets(pages, sizes, new long[longest]);
    int[] order = new int[longest];
    int[] run = new int[longest];
    for (Part part : parts) {
      move(part, targets, order, run);
      betweenPages.run();
    }
    return Arrays.stream(wanted).mapToObj(bucket -> targets[bucket].build()).toList();
  }

  /** Returns the pairs of each range, from those of a segment. */
  List<Pairs> of(Pairs source) {
    List<Pairs> pieces = ofPages(List.of(source.values()));
    for (Pairs piece : pieces) {
      Arrays.setAll(piece.positions(), i -> source.positions()[piece.positions()[i]]);
    }
    return pieces;
  }

  /** Returns a target for each bucket that is wanted, and null for the others. */
  private Target[] targets(List<Vector> pages, int[] sizes, long[] scratch) {
    Target[] targets = new Target[sizes.length];
    boolean integers = pages.stream().allMatch(IntegerVector.class::isInstance);
    long min =
        integers
            ? pages.stream().mapToLong(page -> ((IntegerVector) page).min()).min().orElseThrow()
            : 0;
    long max =
        integers
            ? pages.stream().mapToLong(page -> ((IntegerVector) page).max()).max().orElseThrow()
            : 0;
    for (int bucket : wanted) {
      int size = sizes[bucket];
      long low = integers ? Math.max(min, buckets.leastNumber(bucket)) : 0;
      long width = integers && size > 0 ? Math.min(max, buckets.greatestNumber(bucket)) - low : -1;
      targets[bucket] =
          width >= 0 && width <= Integer.MAX_VALUE
              ? new NarrowIntegers(size, low, (int) width, scratch)
              : new AnyValues(size, type);
    }
    return targets;
  }

  private static int[] count(char[] classes, int buckets) {
    int[] counts = new int[buckets];
    for (char bucket : classes) {
      counts[bucket]++;
    }
    return counts;
  }

  /**
   * Orders the rows by bucket first, since hundreds of targets at once outgrow the processor's
   * cache.
   */
  private static void move(Part part, Target[] targets, int[] order, int[] run) {
    int[] counts = part.counts();
    int[] ends = new int[counts.length];
    for (int bucket = 1; bucket < ends.length; bucket++) {
      ends[bucket] = ends[bucket - 1] + counts[bucket - 1];
    }
    char[] classes = part.classes();
    for (int row = 0; row < classes.length; row++) {
      order[ends[classes[row]]++] = row;
    }
    for (int bucket = 0; bucket < ends.length; bucket++) {
      Target target = targets[bucket];
      int count = counts[bucket];
      if (target != null && count > 0) {
        System.arraycopy(order, ends[bucket] - count, run, 0, count);
        target.add(part.values(), run, count);
        place(part, run, count, target.positions, target.filled);
        target.filled += count;
      }
    }
  }

  private static void place(Part part, int[] run, int count, int[] positions, int at) {
    int[] rows = part.rows();
    int first = part.first();
    for (int i = 0; i < count; i++) {
      positions[at + i] = first + (rows == null ? run[i] : rows[run[i]]);
    }
  }
}
