package dev.stoa.node.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;

/** The stripes of a load's parts for one tablet, checked against their receipts. */
public record LoadedStripes(
    FileStore store, long tabletId, long loadId, List<LoadPart> parts, BooleanSupplier cancelled) {
  /**
   * Returns them with oids in one run. Fails if no manifest could hold them beside some others.
   *
   * @param optime the time up to which their chunks are clean
   */
  public List<Stripe> placedAfter(List<Stripe> others, long firstOid, long optime) {
    ManifestSize size = new ManifestSize();
    others.forEach(size::add);
    List<Stripe> added = new ArrayList<>();
    Set<Long> seen = new HashSet<>();
    long nextOid = firstOid;
    for (LoadPart part : parts) {
      DuplicateSearch.checkNotCancelled(cancelled);
      if (!seen.add(part.getPartId())) {
        throw Failure.invalidRequest("The load names part %016x twice.", part.getPartId());
      }
      for (Stripe stripe : read(part)) {
        Stripe placed = place(stripe, nextOid, optime);
        size.add(placed);
        added.add(placed);
        nextOid += Stripes.rows(stripe);
      }
    }
    return added;
  }

  /** Counts dead rows too. */
  public static long rows(List<Stripe> stripes) {
    return stripes.stream().mapToLong(Stripes::rows).sum();
  }

  private List<Stripe> read(LoadPart part) {
    if (part.getTabletId() != tabletId) {
      throw ofAnotherTablet(part, part.getTabletId());
    }
    FileId id = FileId.newBuilder().setJob(loadId).setSerial(part.getPartId()).build();
    Manifest stored = store.readMetadata(FileKind.MANIFEST, id, Manifest.parser());
    if (stored.getTabletId() != tabletId) {
      throw ofAnotherTablet(part, stored.getTabletId());
    }
    if (stored.getNextOid() != 0 || rows(stored.getStripesList()) != part.getRows()) {
      throw Failure.invalidRequest(
          "Part %016x is not what its receipt says. Commit the receipts as the nodes gave them.",
          part.getPartId());
    }
    return stored.getStripesList();
  }

  private Failure ofAnotherTablet(LoadPart part, long actual) {
    return Failure.invalidRequest(
        "Part %016x belongs to tablet %d, not to tablet %d.", part.getPartId(), actual, tabletId);
  }

  private static Stripe place(Stripe stripe, long firstOid, long optime) {
    Stripe.Builder placed = stripe.toBuilder().setFirstOid(firstOid);
    for (int column = 0; column < stripe.getColumnsCount(); column++) {
      placed.setColumns(column, stripe.getColumns(column).toBuilder().setOptime(optime));
    }
    return placed.build();
  }
}
