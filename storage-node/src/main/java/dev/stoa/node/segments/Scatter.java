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

/** Materialises any number of ranges from one scan of a segment: the paper's ScanMat. Used once. */
final class Scatter {
  private final DataType type;
  private final Buckets buckets;
  private final Runnable betweenPages;

  /** The bucket of each range. */
  private final int[] wanted;

  /** The pairs of one range, as they fill. */
  private abstract static class Target {
    final int[] positions;
    int filled;

    Target(int size) {
      this.positions = new int[size];
    }

    abstract void add(Vector page, int row);

    abstract Pairs build();
  }

  /** Integers go straight to their final form, which spares two passes and most of the garbage. */
  private static final class NarrowIntegers extends Target {
    private final PackedVector.Builder values;

    NarrowIntegers(int size, long min, int maxCode) {
      super(size);
      this.values = new PackedVector.Builder(size, min, maxCode);
    }

    @Override
    void add(Vector page, int row) {
      values.set(filled, ((IntegerVector) page).get(row));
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
    void add(Vector page, int row) {
      values.append(page, row);
    }

    @Override
    Pairs build() {
      return new Pairs(values.build(), positions).packed();
    }
  }

  /** Takes ranges that ascend and are disjoint. */
  Scatter(DataType type, List<ValueRange> ranges, Runnable betweenPages) {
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
  }

  /** Returns the pairs of each range, from all the pages of a chunk. */
  List<Pairs> ofPages(List<Vector> pages) {
    List<char[]> classes = new ArrayList<>();
    int[] sizes = new int[buckets.count()];
    for (Vector page : pages) {
      char[] ofRows = buckets.of(page);
      count(ofRows, sizes);
      classes.add(ofRows);
      betweenPages.run();
    }
    Target[] targets = targets(pages, sizes);
    for (int page = 0, first = 0; page < pages.size(); first += pages.get(page++).size()) {
      move(pages.get(page), classes.get(page), first, targets);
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
  private Target[] targets(List<Vector> pages, int[] sizes) {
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
      long span = integers && size > 0 ? Math.min(max, buckets.greatestNumber(bucket)) - low : -1;
      targets[bucket] =
          span >= 0 && span <= Integer.MAX_VALUE
              ? new NarrowIntegers(size, low, (int) span)
              : new AnyValues(size, type);
    }
    return targets;
  }

  private static void count(char[] classes, int[] sizes) {
    for (char bucket : classes) {
      sizes[bucket]++;
    }
  }

  private static void move(Vector page, char[] classes, int first, Target[] targets) {
    for (int row = 0; row < classes.length; row++) {
      Target target = targets[classes[row]];
      if (target != null) {
        target.add(page, row);
        target.positions[target.filled++] = first + row;
      }
    }
  }
}
