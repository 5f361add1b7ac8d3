package dev.stoa.node.evolution;

import dev.stoa.core.encoding.Palette;
import dev.stoa.core.encoding.Picks;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.roaringbitmap.RoaringBitmap;

/** Rows of a merge's keyed input in memory, each numbered by its join key. Thread-safe. */
final class Lookup {
  private final KeyNumbers numbers;
  private final List<Palette> palettes = new ArrayList<>();

  /** By row plus one. Threads only ever set them, and are joined before the final reading. */
  private final boolean[] isUsed;

  /** Every row before this one is used. */
  private volatile int firstUnused;

  private Lookup(Mergence merge, KeyNumbers numbers, List<Batch> rows) {
    this.numbers = numbers;
    this.isUsed = new boolean[numbers.size() + 1];
    Join.Side side = merge.join().side(merge.keyed());
    for (Column column : side.values()) {
      palettes.add(
          new Palette(
              Mergence.concatenate(rows, side.keys().size() + palettes.size(), column.type())));
    }
  }

  /** Takes rows of an input whose primary key is among the join columns. */
  static Lookup ofUnique(Mergence merge, List<Batch> rows) {
    Builder builder = new Builder(merge);
    rows.forEach(builder::add);
    return builder
        .build()
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.CORRUPT_DATA,
                    "A primary key occurs twice in its table. Run 'stoa admin verify'."));
  }

  /** Returns the values of each column that is not a join column. */
  List<Palette> palettes() {
    return palettes;
  }

  /** Returns a way for one thread to find the rows that have some keys. */
  Function<Batch, Picks> finder() {
    KeyNumbers.Finder finder = numbers.finder();
    return keys -> Picks.of(Arrays.copyOf(finder.find(keys), keys.rows()));
  }

  /** Notes that some rows have a match. */
  void use(Picks rows) {
    int row = firstUnused;
    if (row < numbers.size()) {
      rows.mark(isUsed);
      while (row < numbers.size() && isUsed[row + 1]) {
        row++;
      }
      firstUnused = row;
    }
  }

  RoaringBitmap unused() {
    RoaringBitmap unused = new RoaringBitmap();
    for (int row = 0; row < numbers.size(); row++) {
      if (!isUsed[row + 1]) {
        unused.add(row);
      }
    }
    return unused;
  }

  Batch key(int row) {
    return numbers.keys(row, row + 1);
  }

  /** Takes rows that have no NULL in a join column. One thread. */
  static final class Builder {
    private final Mergence merge;
    private final KeyNumbers numbers;
    private final List<Batch> batches = new ArrayList<>();
    private int rows;

    Builder(Mergence merge) {
      this.merge = merge;
      this.numbers = new KeyNumbers(merge.join().keyTypes());
    }

    void add(Batch batch) {
      var unused = numbers.add(merge.join().keysOf(batch));
      batches.add(batch);
      rows += batch.rows();
    }

    boolean isUnique() {
      return numbers.size() == rows;
    }

    /** Returns nothing if a key repeats. */
    Optional<Lookup> build() {
      return isUnique() ? Optional.of(new Lookup(merge, numbers, batches)) : Optional.empty();
    }
  }
}
