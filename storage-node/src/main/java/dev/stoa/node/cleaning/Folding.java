package dev.stoa.node.cleaning;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.snapshot.Body;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Applies changes to a body, and writes only what they touch. Used once. */
final class Folding {
  /** A stripe is rewritten once one row in this many is dead. */
  private static final int ROWS_PER_DEAD_ROW = 3;

  /** The stripes in oid order, and the first oids of those that were written whole. */
  record Result(List<Stripe> stripes, Set<Long> fresh) {}

  private final Workspace work;
  private final Body body;
  private final Changes changes;
  private final List<Stripe> stripes = new ArrayList<>();
  private final Set<Long> fresh = new HashSet<>();

  Folding(Workspace work, Body body, Changes changes) {
    this.work = work;
    this.body = body;
    this.changes = changes;
  }

  Result clean() {
    fold(true);
    return new Result(stripes, fresh);
  }

  /** As {@link #clean}, but shares a stripe however many of its rows are dead. */
  List<Stripe> restore() {
    fold(false);
    return stripes;
  }

  private void fold(boolean dropDeadRows) {
    for (int index = 0; index < body.manifest().getStripesCount(); index++) {
      work.checkWanted();
      Stripe stripe = body.withoutDeleted(index, changes);
      int live = Stripes.liveRows(stripe);
      if (live > 0) {
        int rows = Stripes.ownRows(stripe);
        Optional<Stripe> patched =
            dropDeadRows && (rows - live) * ROWS_PER_DEAD_ROW >= rows
                ? Optional.empty()
                : new ChunkPatcher(work, stripe, changes).patch();
        patched.ifPresentOrElse(stripes::add, () -> rewrite(stripe));
      }
    }
    addInsertedRows();
    stripes.sort(Comparator.comparingLong(Stripe::getFirstOid));
  }

  private void rewrite(Stripe stripe) {
    RowCopier copier = new RowCopier(work, changes);
    copier.addLiveRows(stripe);
    addFresh(copier.finish());
  }

  /** Ends a stripe wherever a stripe of the body, which a load put there, lies between two rows. */
  private void addInsertedRows() {
    RowCopier copier = new RowCopier(work, changes);
    int gap = -1;
    for (OidRange range : changes.insertedRanges()) {
      long[] deleted = changes.deleted(range);
      long[] oids =
          Arrays.stream(changes.inserted(range))
              .filter(oid -> Arrays.binarySearch(deleted, oid) < 0)
              .toArray();
      for (int from = 0, to = 0; from < oids.length; from = to) {
        if (body.stripeOf(oids[from]) != gap) {
          gap = body.stripeOf(oids[from]);
          copier.endStripe();
        }
        while (to < oids.length && body.stripeOf(oids[to]) == gap) {
          to++;
        }
        copier.addInsertedRows(Arrays.copyOfRange(oids, from, to));
      }
    }
    addFresh(copier.finish());
  }

  private void addFresh(List<Stripe> written) {
    stripes.addAll(written);
    written.forEach(stripe -> fresh.add(stripe.getFirstOid()));
  }
}
