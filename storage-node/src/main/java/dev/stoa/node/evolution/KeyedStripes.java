package dev.stoa.node.evolution;

import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * The stripes of a tablet that has one row for each key of a dependency, as far as the rounds have
 * come. They are all that is remembered: a later round finds a key through their indexes, marks its
 * row dead, and writes what becomes of it to a new stripe.
 *
 * <p>Where keys repeat in the input, each row's count is stored beside it, in a chunk that no
 * manifest will name.
 */
final class KeyedStripes {
  private volatile List<Stripe> stripes = List.of();

  /** Applies what one round gives its target, and returns the stripes as they then are. */
  List<Stripe> change(RunningStep step, Dependency dependency, Consumer<Gathering.Target> round) {
    Change change = new Change(step, dependency, stripes);
    round.accept(change);
    stripes = change.finish();
    return stripes;
  }

  private static Schema withCount(Schema schema) {
    String name = "rows";
    for (int i = 0; schema.find(name).isPresent(); i++) {
      name = "rows" + i;
    }
    int id = schema.columns().stream().mapToInt(Column::id).max().orElseThrow() + 1;
    List<Column> columns = new ArrayList<>(schema.columns());
    columns.add(new Column(id, name, DataType.BIGINT, false));
    return new Schema(columns, schema.keyColumnIds());
  }

  /** A stripe of an earlier round. */
  private static final class Earlier {
    final StripeReader reader;
    final KeyIndexReader index;
    final RoaringBitmap dead = new RoaringBitmap();

    Earlier(RunningStep step, Stripe stripe, Schema schema) {
      this.reader = step.cachedReader(stripe);
      this.index = new KeyIndexReader(reader, schema.keyColumns());
    }
  }

  /** A row of an earlier round. */
  private record Found(Earlier stripe, int position) {
    /** Returns a vector of one row. */
    Vector cell(Column column) {
      int page = stripe.reader.pageOf(position);
      return stripe
          .reader
          .page(column.id(), column.type(), page)
          .take(new int[] {position - stripe.reader.firstRow(page)}, 1);
    }
  }

  private static final class Change implements Gathering.Target {
    private final Workspace work;
    private final Dependency dependency;
    private final Schema stored;

    /** The schema's columns, without the count. */
    private final List<Column> columns;

    private final List<Earlier> earlier;
    private final List<Stripe> written = new ArrayList<>();
    private final StripeWriter writer;

    Change(RunningStep step, Dependency dependency, List<Stripe> stripes) {
      this.work = step.work();
      this.dependency = dependency;
      this.stored = dependency.isCounted() ? withCount(dependency.schema()) : dependency.schema();
      this.columns = dependency.schema().columns();
      this.earlier = stripes.stream().map(stripe -> new Earlier(step, stripe, stored)).toList();
      this.writer =
          new StripeWriter(
              work.store(), stored, work.job(), () -> work.allowedBytes() / 2, this::place);
    }

    @Override
    public void apply(Distinction added, Distinction removed) {
      KeyNumbers.Finder amongRemoved = removed.finder();
      added.forEachSorted(
          rows -> {
            work.checkWanted();
            Batch keys = dependency.keys(rows::column);
            dependency.checkLengths(keys);
            writer.append(
                earlier.isEmpty() ? rows : join(rows, keys, removed, amongRemoved.find(keys)));
          });
      KeyNumbers.Finder amongAdded = added.finder();
      removed.forEachSorted(
          rows -> {
            Batch keys =
                new Batch(rows.columns().subList(0, stored.keyColumnIds().size()), rows.rows());
            reduce(rows, keys, amongAdded.find(keys));
          });
    }

    List<Stripe> finish() {
      writer.flush();
      return Stream.concat(
              earlier.stream().map(old -> Stripes.without(old.reader.stripe(), old.dead.toArray())),
              written.stream())
          .filter(stripe -> Stripes.liveRows(stripe) > 0)
          .toList();
    }

    /** Returns those of some new rows that must be written, with the counts that they then have. */
    private Batch join(Batch rows, Batch keys, Distinction removed, int[] removedNumbers) {
      Keys wanted = new Keys(keys);
      int[] kept = new int[rows.rows()];
      long[] counts = new long[rows.rows()];
      int count = 0;
      for (int row = 0; row < rows.rows(); row++) {
        Found old = find(wanted, row);
        long came = countOf(rows, row);
        long went = removedNumbers[row] == KeyNumbers.NONE ? 0 : removed.count(removedNumbers[row]);
        long stayed = old == null ? 0 : countOf(old) - went;
        if (old != null) {
          if (stayed > 0) {
            checkAgrees(old, rows, keys, row);
            if (came == went) {
              continue;
            }
          }
          old.stripe().dead.add(old.position());
        }
        kept[count] = row;
        counts[count++] = stayed + came;
      }
      List<Vector> values = new ArrayList<>(rows.take(kept, count).columns());
      if (dependency.isCounted()) {
        values.set(columns.size(), LongVector.of(counts, count, null));
      }
      return new Batch(values, count);
    }

    /** Deals with the keys that have only lost rows. */
    private void reduce(Batch rows, Batch keys, int[] addedNumbers) {
      Keys wanted = new Keys(keys);
      for (int row = 0; row < rows.rows(); row++) {
        if (addedNumbers[row] != KeyNumbers.NONE) {
          continue;
        }
        Found old = Objects.requireNonNull(find(wanted, row), "A row went that had never come");
        old.stripe().dead.add(old.position());
        long stayed = countOf(old) - countOf(rows, row);
        if (stayed > 0) {
          List<Vector> values = new ArrayList<>(columns.stream().map(old::cell).toList());
          values.add(LongVector.of(new long[] {stayed}, 1, null));
          writer.append(new Batch(values, 1));
        }
      }
    }

    private void checkAgrees(Found old, Batch rows, Batch keys, int row) {
      if (dependency.isUnique()) {
        throw dependency.repeated(keys, row);
      }
      for (int position = 0; position < columns.size(); position++) {
        if (!dependency.isKey(position)) {
          Vector cell = old.cell(columns.get(position));
          if (!Filtering.same(cell, 0, rows.column(position), row)) {
            dependency.refute(keys, position, rows.column(position), row, cell);
          }
        }
      }
    }

    private @Nullable Found find(Keys keys, int row) {
      if (row % Byte.MAX_VALUE == 0) {
        work.checkWanted();
      }
      for (Earlier stripe : earlier) {
        int position = stripe.index.find(keys, row);
        if (position >= 0) {
          return new Found(stripe, position);
        }
      }
      return null;
    }

    private long countOf(Found old) {
      return dependency.isCounted()
          ? ((IntegerVector) old.cell(stored.columns().get(columns.size()))).get(0)
          : 1;
    }

    private long countOf(Batch rows, int row) {
      return dependency.isCounted()
          ? ((IntegerVector) rows.column(rows.columns().size() - 1)).get(row)
          : 1;
    }

    private void place(Stripe stripe) {
      Stripe.Builder placed = stripe.toBuilder();
      placed.getColumnsBuilderList().forEach(column -> column.setOptime(work.optime()));
      written.add(placed.build());
    }
  }
}
