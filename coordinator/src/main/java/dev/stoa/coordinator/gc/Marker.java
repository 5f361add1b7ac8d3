package dev.stoa.coordinator.gc;

import com.google.common.collect.Lists;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;

/** Marks, among the listed files, those that the roots lead to. */
final class Marker {
  /** They mostly wait for HDFS to give them manifests. */
  private static final int THREADS = 16;

  private static final int TABLETS_PER_STEP = 16;

  private final Map<FileKind, Listing> listings;
  private final Function<FileId, Manifest> manifests;

  /** Takes what reads a manifest, or throws. Many threads call it at once. */
  Marker(Map<FileKind, Listing> listings, Function<FileId, Manifest> manifests) {
    this.listings = listings;
    this.manifests = manifests;
  }

  void mark(Roots roots) {
    listings.values().forEach(listing -> listing.keepFilesOf(roots.writers()));
    roots.journal().forEach(listing(FileKind.CATALOG)::keep);
    ExecutorService threads =
        Executors.newFixedThreadPool(
            THREADS,
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-marker-%d").build());
    try {
      List<CompletableFuture<Void>> marks = new ArrayList<>();
      for (TableEntry table : roots.tables()) {
        for (List<TabletEntry> some :
            Lists.partition(Layouts.allTablets(table), TABLETS_PER_STEP)) {
          marks.add(
              CompletableFuture.runAsync(
                  () -> some.forEach(tablet -> mark(roots, table, tablet)), threads));
        }
      }
      marks.forEach(CompletableFuture::join);
    } catch (CompletionException e) {
      throw Calls.toFailure(e);
    } finally {
      threads.shutdownNow();
    }
  }

  private void mark(Roots roots, TableEntry table, TabletEntry tablet) {
    long oldest = roots.oldestSnapshots().getOrDefault(tablet.getId(), 0L);
    long firstAppendix =
        markManifests(
            tablet.getManifest(),
            oldest,
            table.getCollectedBefore(),
            tablet.getRetired() == 0
                && table.getOptions().getAdaptive() != TableOptions.Adaptive.OFF);
    // An owner unregisters a cleaned file in its own time, so a registration may be stale.
    roots
        .appendixes()
        .getOrDefault(tablet.getId(), Map.of())
        .forEach(
            (sequence, registration) -> {
              if (sequence >= firstAppendix) {
                listing(FileKind.APPENDIX).keep(registration.getFile());
              }
            });
  }

  /**
   * Marks what snapshots from the oldest on read, and returns their first appendix file's number.
   */
  private long markManifests(
      ManifestPointer newest, long oldest, long collectedBefore, boolean adaptive) {
    ManifestPointer pointer = newest;
    while (pointer.hasFile()) {
      Manifest manifest = manifests.apply(pointer.getFile());
      listing(FileKind.MANIFEST).keep(pointer.getFile());
      manifest.getStripesList().forEach(this::markBlocks);
      if (adaptive && pointer.equals(newest)) { // Reads of the past can do without segments.
        manifest.getStripesList().forEach(this::markSegments);
      }
      if (pointer.getCommitted() <= oldest) {
        return manifest.getNextAppendix();
      }
      manifest
          .getCleanedList()
          .forEach(cleaned -> listing(FileKind.APPENDIX).keep(cleaned.getFile()));
      if (pointer.getCommitted() <= collectedBefore
          && !listing(FileKind.MANIFEST).contains(manifest.getPrevious().getFile())) {
        break; // An earlier collection was entitled to the rest.
      }
      pointer = manifest.getPrevious();
    }
    return 0;
  }

  private void markBlocks(Stripe stripe) {
    Listing blocks = listing(FileKind.BLOCK);
    stripe.getColumnsList().forEach(column -> blocks.keep(column.getChunk().getBlock()));
    blocks.keep(stripe.getKeyIndex().getBloomFilter().getBlock());
    blocks.keep(stripe.getKeyIndex().getPermutation().getBlock());
  }

  private void markSegments(Stripe stripe) {
    stripe
        .getColumnsList()
        .forEach(
            column -> listing(FileKind.SEGMENTS).keep(FileKind.segmentsOf(column.getChunk(), 0)));
  }

  private Listing listing(FileKind kind) {
    return Objects.requireNonNull(listings.get(kind));
  }
}
