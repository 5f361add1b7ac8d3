package dev.stoa.coordinator.server;

import com.google.common.base.Suppliers;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.evolution.Families;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ColumnStatus;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a table's manifests tell of its size. It holds one manifest at a time. */
final class StoredTable {
  /** Encodings are sampled in as many tablets as these allow, and in one at least. */
  private static final int SAMPLED_TABLETS = 4;

  private static final int SAMPLED_PAGES = 256;

  private final TableEntry table;
  private final FileStore files;
  private final Supplier<Set<ChunkPointer>> sharedChunks;

  StoredTable(TableEntry table, CatalogState catalog, FileStore files) {
    this.table = table;
    this.files = files;
    this.sharedChunks = Suppliers.memoize(() -> sharedWith(Families.relatives(table, catalog)));
  }

  /** Only successors can share blocks, and only their manifests tell which. */
  long blocks() {
    long unshared = 0;
    Set<FileId> shared = new HashSet<>();
    for (TabletEntry tablet : table.getTabletsList()) {
      if (tablet.getBorn() == 0) {
        unshared += tablet.getTotals().getBlocks();
      } else {
        chunks(tablet).forEach(chunk -> shared.add(chunk.getBlock()));
      }
    }
    return unshared + shared.size();
  }

  long sharedBytes() {
    Set<ChunkPointer> shared = sharedChunks.get();
    return shared.isEmpty()
        ? 0
        : table.getTabletsList().stream()
            .mapToLong(tablet -> Stripes.bytes(stripes(tablet), shared::contains))
            .sum();
  }

  /** Returns them in the order of the schema. */
  List<ColumnStatus> columns() {
    List<Column> columns = SchemaWire.read(table.getSchema()).columns();
    Map<Integer, ColumnStatus.Builder> statuses = new LinkedHashMap<>();
    columns.forEach(column -> statuses.put(column.id(), ColumnStatus.newBuilder()));
    int samples = Math.max(1, Math.min(SAMPLED_TABLETS, SAMPLED_PAGES / columns.size()));
    for (TabletEntry tablet : table.getTabletsList()) {
      List<Stripe> stripes = stripes(tablet);
      addBytes(stripes, statuses);
      if (!stripes.isEmpty() && samples-- > 0) {
        addEncodings(
            stripes.stream().max(Comparator.comparingInt(Stripes::rows)).orElseThrow(),
            columns,
            statuses);
      }
    }
    return statuses.values().stream().map(ColumnStatus.Builder::build).toList();
  }

  private void addBytes(List<Stripe> stripes, Map<Integer, ColumnStatus.Builder> statuses) {
    Map<ChunkPointer, Long> uncounted = Stripes.shares(stripes);
    for (Stripe stripe : stripes) {
      for (ColumnChunk chunk : stripe.getColumnsList()) {
        ColumnStatus.Builder status = statuses.get(chunk.getColumnId());
        Long bytes = uncounted.remove(chunk.getChunk());
        if (status != null && bytes != null) {
          status.setBytes(status.getBytes() + bytes);
          if (sharedChunks.get().contains(chunk.getChunk())) {
            status.setSharedBytes(status.getSharedBytes() + bytes);
          }
        }
      }
    }
  }

  private void addEncodings(
      Stripe stripe, List<Column> columns, Map<Integer, ColumnStatus.Builder> statuses) {
    StripeReader reader = new StripeReader(files, new PageCache(0), stripe, new ReadCounters());
    try {
      for (Column column : columns) {
        ColumnStatus.Builder status = Objects.requireNonNull(statuses.get(column.id()));
        for (String encoding : reader.encodings(column.id(), column.type(), 0)) {
          if (!status.getEncodingsList().contains(encoding)) {
            status.addEncodings(encoding);
          }
        }
      }
    } finally {
      Stripes.chunks(stripe).forEach(chunk -> files.forget(FileKind.BLOCK, chunk.getBlock()));
    }
  }

  private Set<ChunkPointer> sharedWith(List<TableEntry> relatives) {
    if (relatives.isEmpty()) {
      return Set.of();
    }
    Set<ChunkPointer> unshared =
        table.getTabletsList().stream()
            .flatMap(this::chunks)
            .collect(Collectors.toCollection(HashSet::new));
    Set<ChunkPointer> shared = new HashSet<>();
    relatives.stream()
        .flatMap(relative -> relative.getTabletsList().stream())
        .takeWhile(tablet -> !unshared.isEmpty())
        .forEach(tablet -> chunks(tablet).filter(unshared::remove).forEach(shared::add));
    return shared;
  }

  private Stream<ChunkPointer> chunks(TabletEntry tablet) {
    return stripes(tablet).stream().flatMap(stripe -> Stripes.chunks(stripe).stream());
  }

  private List<Stripe> stripes(TabletEntry tablet) {
    if (!tablet.getManifest().hasFile()) {
      return List.of();
    }
    FileId id = tablet.getManifest().getFile();
    List<Stripe> stripes =
        files.readMetadata(FileKind.MANIFEST, id, Manifest.parser()).getStripesList();
    files.forget(FileKind.MANIFEST, id);
    return stripes;
  }
}
