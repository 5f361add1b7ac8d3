package dev.stoa.node.snapshot;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.Finder;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Finds and reads single rows of a snapshot: the OB-trees first, then the body. One thread. */
public final class RowReader {
  public static final long NO_ROW = -1;

  private final TabletSnapshot snapshot;
  private final AppendixView changes;
  private final Body body;
  private final Int2ObjectMap<Finder> finders = new Int2ObjectOpenHashMap<>(2);
  private final ReadCounters counters = new ReadCounters();
  private final @Nullable StripeReader[] stripes;
  private final @Nullable KeyIndexReader[] keyIndexes;

  // The row that seek found. It has no stripe if it was inserted and is not yet cleaned.
  private long oid = NO_ROW;
  private @Nullable StripeReader stripe;
  private int position;

  public RowReader(TabletSnapshot snapshot) {
    this.snapshot = snapshot;
    this.changes = snapshot.changes();
    this.body = snapshot.body();
    this.stripes = new StripeReader[body.manifest().getStripesCount()];
    this.keyIndexes = new KeyIndexReader[stripes.length];
  }

  /**
   * Returns the oid of the row with a key, or {@link #NO_ROW}.
   *
   * @param candidates is told of each oid that has had the key, up to the one returned, before the
   *     snapshot is asked whether it exists
   */
  public long find(Keys keys, int row, LongConsumer candidates) {
    long inserted =
        changes.findKey(
            keys.orderedForms(),
            row,
            candidate -> {
              candidates.accept(candidate);
              return changes.isInserted(candidate) && !changes.isDeleted(candidate);
            });
    if (inserted >= 0) {
      return inserted;
    }
    for (int index = stripes.length - 1; index >= 0; index--) {
      int found =
          keys.isWithin(row, body.manifest().getStripes(index).getKeyIndex())
              ? keyIndex(index).find(keys, row)
              : -1;
      if (found >= 0) {
        long candidate = body.oids(index).oidAt(found);
        candidates.accept(candidate);
        if (!changes.isDeleted(candidate)) {
          return candidate;
        }
      }
    }
    return NO_ROW;
  }

  /** Moves to the row with an oid, and returns whether the snapshot has it. */
  @CanIgnoreReturnValue
  public boolean seek(long target) {
    int index = body.stripeOf(target);
    oid = target;
    position = index < 0 ? -1 : body.oids(index).positionOf(target);
    stripe = position < 0 ? null : stripe(index);
    return (stripe == null ? changes.isInserted(target) : stripe.isLive(position))
        && !changes.isDeleted(target);
  }

  /** Appends a value of the row that {@link #seek} found. */
  public void read(Column column, VectorBuilder out) {
    long location = changes.isEmpty() ? AppendixView.NOWHERE : finder(column.id()).find(oid);
    if (location != AppendixView.NOWHERE) {
      changes.read(location, out);
    } else if (stripe == null) {
      out.appendNull();
    } else {
      stripe.read(column.id(), position, out);
    }
  }

  private Finder finder(int columnId) {
    Finder finder = finders.get(columnId);
    if (finder == null) {
      finder = changes.finder(columnId);
      finders.put(columnId, finder);
    }
    return finder;
  }

  private StripeReader stripe(int index) {
    StripeReader reader = stripes[index];
    if (reader == null) {
      reader = snapshot.reader(index, counters);
      stripes[index] = reader;
    }
    return reader;
  }

  private KeyIndexReader keyIndex(int index) {
    KeyIndexReader reader = keyIndexes[index];
    if (reader == null) {
      reader = new KeyIndexReader(stripe(index), snapshot.schema().keyColumns());
      keyIndexes[index] = reader;
    }
    return reader;
  }
}
