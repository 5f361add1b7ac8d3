package dev.stoa.node.write;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.Keys;
import dev.stoa.node.appendix.RowChanges;
import dev.stoa.node.appendix.Transaction;
import dev.stoa.node.snapshot.RowReader;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.List;
import java.util.Objects;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds the oid of each row of one write, and builds its record. It reads keys, never old values,
 * and changes nothing: a plan that fails or is overtaken is simply dropped.
 */
final class WritePlanner {
  private final TabletState tablet;
  private final RowReader latest;
  private final List<Transaction> others;
  private final @Nullable TabletSnapshot read;
  private final @Nullable RowReader readRows;
  private final LongPredicate isOwn;
  private final RowChanges changes = new RowChanges();
  private final long firstNewOid;
  private long nextOid;

  // What this record has done so far, which its later rows must see.
  private final BytesTable newKeys = new BytesTable();
  private final LongArrayList newKeyOids = new LongArrayList();
  private final LongSet deleted = new LongOpenHashSet();

  /**
   * @param latest the tablet with all staged parts in view
   * @param open the transactions that were open when that was taken
   * @param read what the writer read, if a later change to its rows is a conflict
   */
  WritePlanner(
      TabletState tablet,
      TabletSnapshot latest,
      List<Transaction> open,
      @Nullable Transaction own,
      @Nullable TabletSnapshot read,
      long nextOid) {
    this.tablet = tablet;
    this.latest = new RowReader(latest);
    this.others =
        own == null ? open : open.stream().filter(transaction -> !transaction.equals(own)).toList();
    this.isOwn = own == null ? oid -> false : own::locks;
    this.read = read;
    this.readRows = read == null ? null : new RowReader(read);
    this.firstNewOid = Math.max(nextOid, latest.body().manifest().getNextOid());
    this.nextOid = firstNewOid;
  }

  static Failure conflict(TabletState tablet) {
    return Failure.of(
        ErrorCode.CONFLICT,
        "Another write changed a row of table '%s' first. Nothing was changed; try again.",
        tablet.tableName());
  }

  RowChanges plan(List<CheckedMutation> mutations) {
    mutations.forEach(this::plan);
    return changes;
  }

  private void plan(CheckedMutation mutation) {
    Mutation.Kind kind = mutation.kind();
    Keys keys = mutation.keys();
    CheckedMutation.Cells updated = mutation.updated();
    CheckedMutation.Cells inserted = null;
    for (int row = 0; row < mutation.rows(); row++) {
      long oid =
          mutation.byOid()
              ? confirm(mutation.oid(row))
              : keys == null ? RowReader.NO_ROW : find(keys, row);
      if (oid == RowReader.NO_ROW) {
        if (kind == Mutation.Kind.INSERT || kind == Mutation.Kind.UPSERT) {
          inserted = inserted == null ? mutation.inserted() : inserted;
          insert(keys, inserted, row);
        } else if (!mutation.ignoresMissing()) {
          throw KeyFailures.missing(
              tablet.schema(), tablet.tableName(), Objects.requireNonNull(keys).orderedForm(row));
        }
      } else if (kind == Mutation.Kind.INSERT) {
        throw duplicate(oid, Objects.requireNonNull(keys).orderedForm(row));
      } else if (kind == Mutation.Kind.DELETE) {
        checkUnchanged(oid);
        changes.delete(oid);
        deleted.add(oid);
      } else {
        checkUnchanged(oid);
        changes.update(oid, updated.columnIds, updated.values, row);
      }
    }
  }

  private long find(Keys keys, int row) {
    int own = newKeys.size() == 0 ? -1 : newKeys.find(keys.orderedForms(), row);
    long oid = own >= 0 ? newKeyOids.getLong(own) : latest.find(keys, row, this::checkUnlocked);
    return deleted.contains(oid) ? RowReader.NO_ROW : oid;
  }

  private long confirm(long oid) {
    checkUnlocked(oid);
    if (oid < 0 || deleted.contains(oid) || !latest.seek(oid)) {
      throw conflict(tablet);
    }
    return oid;
  }

  private void insert(@Nullable Keys keys, CheckedMutation.Cells cells, int row) {
    long oid = nextOid++;
    changes.insert(
        oid, keys == null ? null : keys.orderedForms(), cells.columnIds, cells.values, row);
    if (keys != null) {
      int key = newKeys.add(keys.orderedForms(), row);
      newKeyOids.size(newKeys.size());
      newKeyOids.set(key, oid);
    }
  }

  private Failure duplicate(long oid, byte[] key) {
    return oid >= firstNewOid || isOwn.test(oid)
        ? KeyFailures.amongNewRows(tablet.schema(), key)
        : KeyFailures.inTable(tablet.schema(), tablet.tableName(), key);
  }

  private void checkUnlocked(long oid) {
    for (Transaction transaction : others) {
      if (transaction.locks(oid)) {
        throw new RowLocked(transaction);
      }
    }
  }

  /** A row that this write already holds was checked when it took it, or is its own. */
  private void checkUnchanged(long oid) {
    if (read != null
        && readRows != null
        && oid < firstNewOid
        && !isOwn.test(oid)
        && (!readRows.seek(oid) || read.changes().hasLaterChange(oid))) {
      throw conflict(tablet);
    }
  }
}
