package dev.stoa.node.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;

/** Prepares the commit of a load on one tablet. Thread-safe. */
public final class LoadStager {
  /** A manifest that is durable, and that no reader sees until a commit points to it. */
  public record Staged(FileId id, Manifest manifest, ManifestTotals totals) {}

  /**
   * The tablet to add to.
   *
   * @param manifest its committed manifest; the default instance if it has none
   * @param liveStripes that manifest's stripes without the rows that have been deleted since
   * @param firstOid the first of the oids that are set aside for the load's rows
   */
  public record Target(
      TabletState tablet, Manifest manifest, List<Stripe> liveStripes, long firstOid) {}

  private final FileStore store;
  private final PageCache cache;
  private final LoadMemory memory;

  public LoadStager(FileStore store, PageCache cache, LoadMemory memory) {
    this.store = store;
    this.cache = cache;
    this.memory = memory;
  }

  /**
   * Writes the manifest that adds a load's parts to a tablet, or fails with DUPLICATE_KEY. Staging
   * again is harmless: it writes another manifest over the same blocks.
   *
   * @param optime the time up to which the new chunks are clean
   * @param cancelled polled between pages; true ends the work with CANCELLED
   */
  public Staged stage(
      Target target, long loadId, List<LoadPart> parts, long optime, BooleanSupplier cancelled) {
    TabletState tablet = target.tablet();
    Manifest current = target.manifest();
    ManifestSize size = new ManifestSize();
    current.getStripesList().forEach(size::add);
    Manifest.Builder next =
        tablet.successorOf(current).setCause(Manifest.Cause.LOAD).setNextOid(target.firstOid());
    List<Stripe> added = new ArrayList<>();
    Set<Long> seen = new HashSet<>();
    for (LoadPart part : parts) {
      DuplicateSearch.checkNotCancelled(cancelled);
      if (!seen.add(part.getPartId())) {
        throw Failure.invalidRequest("The load names part %016x twice.", part.getPartId());
      }
      for (Stripe stripe : readPart(tablet.tabletId(), loadId, part)) {
        Stripe placed = place(stripe, next.getNextOid(), optime);
        size.add(placed);
        added.add(placed);
        next.addStripes(placed).setNextOid(next.getNextOid() + Stripes.rows(stripe));
      }
    }
    if (tablet.schema().hasKey()) {
      // A pass cannot shrink once begun, so it takes half a share and leaves room for a newcomer.
      try (LoadMemory.Share unused = memory.join(() -> {})) {
        new DuplicateSearch(store, cache, tablet.schema(), tablet.tableName(), cancelled)
            .run(target.liveStripes(), added, () -> memory.shareBytes() / 2);
      }
    }
    Manifest manifest = next.setLoadedRows(next.getNextOid() - target.firstOid()).build();
    FileId id = store.newId(loadId);
    store.writeMetadata(FileKind.MANIFEST, id, manifest);
    return new Staged(id, manifest, Stripes.totals(manifest.getStripesList()));
  }

  private List<Stripe> readPart(long tabletId, long loadId, LoadPart part) {
    if (part.getTabletId() != tabletId) {
      throw ofAnotherTablet(part, part.getTabletId(), tabletId);
    }
    FileId id = FileId.newBuilder().setJob(loadId).setSerial(part.getPartId()).build();
    Manifest stored = store.readMetadata(FileKind.MANIFEST, id, Manifest.parser());
    if (stored.getTabletId() != tabletId) {
      throw ofAnotherTablet(part, stored.getTabletId(), tabletId);
    }
    long rows = stored.getStripesList().stream().mapToLong(Stripes::rows).sum();
    if (stored.getNextOid() != 0 || rows != part.getRows()) {
      throw Failure.invalidRequest(
          "Part %016x is not what its receipt says. Commit the receipts as the nodes gave them.",
          part.getPartId());
    }
    return stored.getStripesList();
  }

  private static Failure ofAnotherTablet(LoadPart part, long actual, long expected) {
    return Failure.invalidRequest(
        "Part %016x belongs to tablet %d, not to tablet %d.", part.getPartId(), actual, expected);
  }

  private static Stripe place(Stripe stripe, long firstOid, long optime) {
    Stripe.Builder placed = stripe.toBuilder().setFirstOid(firstOid);
    for (int column = 0; column < stripe.getColumnsCount(); column++) {
      placed.setColumns(column, stripe.getColumns(column).toBuilder().setOptime(optime));
    }
    return placed.build();
  }
}
