package dev.stoa.node.load;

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
import java.util.List;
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
    List<Stripe> added =
        new LoadedStripes(store, tablet.tabletId(), loadId, parts, cancelled)
            .placedAfter(current.getStripesList(), target.firstOid(), optime);
    requireDistinctKeys(tablet, target.liveStripes(), added, cancelled);
    Manifest.Builder next =
        tablet
            .successorOf(current)
            .setCause(Manifest.Cause.LOAD)
            .addAllStripes(added)
            .setNextOid(target.firstOid() + LoadedStripes.rows(added));
    Manifest manifest = next.setLoadedRows(next.getNextOid() - target.firstOid()).build();
    FileId id = store.newId(loadId);
    store.writeMetadata(FileKind.MANIFEST, id, manifest);
    return new Staged(id, manifest, Stripes.totals(manifest.getStripesList()));
  }

  /** Fails with DUPLICATE_KEY if a load repeats a key, whatever the tablet has. */
  void check(TabletState tablet, long loadId, List<LoadPart> parts, BooleanSupplier cancelled) {
    requireDistinctKeys(
        tablet,
        List.of(),
        new LoadedStripes(store, tablet.tabletId(), loadId, parts, cancelled)
            .placedAfter(List.of(), 0, 0),
        cancelled);
  }

  private void requireDistinctKeys(
      TabletState tablet, List<Stripe> existing, List<Stripe> added, BooleanSupplier cancelled) {
    if (tablet.schema().hasKey()) {
      // A pass cannot shrink once begun, so it takes half a share and leaves room for a newcomer.
      try (LoadMemory.Share unused = memory.join(() -> {})) {
        new DuplicateSearch(store, cache, tablet.schema(), tablet.tableName(), cancelled)
            .run(existing, added, () -> memory.shareBytes() / 2);
      }
    }
  }
}
