package dev.stoa.node.evolution;

import com.google.common.math.LongMath;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * One partition of a merge in which keys repeat on both sides. The first pass counts each key's
 * rows, and the second writes their {@link Product}. It is remembered from round to round.
 */
final class GeneralMergence {
  /** What the latest first pass has counted. */
  private volatile List<Pairing> parts = List.of();

  private volatile List<Stripe> stripes = List.of();

  private GeneralMergence() {}

  /** Runs a Count step. */
  static void count(Mergence merge) {
    Join join = merge.join();
    List<Pairing> parts =
        new Pairing(
                merge.parcels(0),
                Join.types(join.side(0).columns()),
                merge.parcels(1),
                Join.types(join.side(1).columns()))
            .divide(merge);
    parts.forEach(part -> count(merge, part));
    of(merge, merge.message().getCount().getPartition()).parts = parts;
  }

  /** Runs a Fill step. */
  static void fill(Mergence merge) {
    GeneralMergence partition = of(merge, merge.message().getFill().getPartition());
    List<Stripe> stripes = new ArrayList<>();
    if (merge.message().hasChanges()) {
      KeySet rejoined = new ChangedKeys(merge).rejoined();
      Join.Side first = merge.join().side(0);
      List<Column> keys =
          first.keys().stream().map(key -> key.withId(first.outputId(key.id()))).toList();
      stripes.addAll(
          merge
              .step()
              .inParallel(
                  partition.stripes,
                  stripe -> Stripes.without(stripe, rejoined.rowsIn(stripe, keys).toArray())));
    }
    // A part that fits is one portion of each input. Otherwise each portion meets every other.
    long allowed = merge.work().allowedBytes() / 2;
    for (Pairing part : partition.parts) {
      merge.inPortions(
          part.first(),
          part.firstTypes(),
          allowed,
          firstRows -> {
            Product product = new Product(merge, firstRows, stripes::add);
            merge.inPortions(part.second(), part.secondTypes(), allowed, product::write);
          });
    }
    partition.stripes = stripes;
    merge.step().write(0, stripes);
  }

  private static GeneralMergence of(Mergence merge, int partition) {
    return merge
        .step()
        .attempt()
        .remembered(GeneralMergence.class, partition, GeneralMergence::new);
  }

  private static void count(Mergence merge, Pairing part) {
    KeyNumbers numbers = new KeyNumbers(merge.join().keyTypes());
    LongArrayList first = count(merge, part.first(), part.firstTypes(), numbers);
    LongArrayList second = count(merge, part.second(), part.secondTypes(), numbers);
    first.size(numbers.size());
    second.size(numbers.size());
    merge.answer(
        result -> {
          for (int key = 0; key < numbers.size(); key++) {
            int number = key;
            Supplier<String> name =
                () -> merge.join().describe(numbers.keys(number, number + 1), 0);
            long rows = LongMath.saturatedMultiply(first.getLong(key), second.getLong(key));
            result.setRows(LongMath.saturatedAdd(result.getRows(), rows));
            if (rows == 0) {
              merge.countUnmatched(0, first.getLong(key), name);
              merge.countUnmatched(1, second.getLong(key), name);
            } else if (rows > result.getCommonestRows()) {
              result.setCommonestRows(rows).setCommonestKey(name.get());
            }
          }
        });
  }

  private static LongArrayList count(
      Mergence merge, List<Parcel> parcels, List<DataType> types, KeyNumbers numbers) {
    LongArrayList counts = new LongArrayList();
    merge.fetch(
        parcels,
        types,
        rows -> {
          int[] keys = numbers.add(merge.join().keysOf(rows));
          while (counts.size() < numbers.size()) {
            counts.add(0);
          }
          long[] byKey = counts.elements();
          for (int row = 0; row < rows.rows(); row++) {
            byKey[keys[row]]++;
          }
        });
    return counts;
  }
}
