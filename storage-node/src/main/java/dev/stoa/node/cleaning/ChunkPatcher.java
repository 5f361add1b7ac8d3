package dev.stoa.node.cleaning;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Patch;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.snapshot.PageRows;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites the chunks of one stripe's changed columns, with the same page boundaries, and shares
 * the rest. Used once.
 */
public final class ChunkPatcher {
  /** For all columns together. Twice what a new page may hold, so that a page has room to grow. */
  private static final long MAX_PAGE_BYTES = 32 << 20;

  private final Workspace work;
  private final Changes changes;
  private final StripeReader stripe;
  private final StripeOids oids;
  private final List<Column> stringColumns;

  /** By page; zero until it is needed. */
  private final int[] sliceRows;

  /** By page, the size of the string columns that have been patched. */
  private final long[] stringBytes;

  /** The pages in which a column has grown, and is past an equal share of the limit. */
  private final BitSet swollen = new BitSet();

  private final Map<Integer, ColumnChunk> columns = new TreeMap<>();
  private final Map<Integer, Chunk> unwritten = new LinkedHashMap<>();

  public ChunkPatcher(Workspace work, Stripe stripe, Changes changes) {
    this.work = work;
    this.changes = changes;
    this.stripe = work.reader(stripe);
    this.oids = new StripeOids(stripe);
    this.stringColumns =
        work.schema().columns().stream().filter(ChunkPatcher::holdsStrings).toList();
    this.sliceRows = new int[stripe.getPageRowsCount()];
    this.stringBytes = new long[stripe.getPageRowsCount()];
    stripe.getColumnsList().forEach(column -> columns.put(column.getColumnId(), column));
  }

  /** Returns nothing if a page or a chunk would be too large, so that the rows must be cut anew. */
  public Optional<Stripe> patch() {
    List<Column> changed = work.schema().columns().stream().filter(this::isChanged).toList();
    if (changed.isEmpty()) {
      return Optional.of(stripe.stripe());
    }
    for (Column column : changed) {
      if (unwritten.values().stream().mapToLong(Chunk::length).sum() > work.allowedBytes() / 4) {
        writeChunks();
      }
      Chunk chunk = patch(column);
      if (chunk == null) {
        return Optional.empty();
      }
      unwritten.put(column.id(), chunk);
    }
    if (hasOutgrownPage(changed)) {
      return Optional.empty();
    }
    writeChunks();
    return Optional.of(
        stripe.stripe().toBuilder()
            .clearColumns()
            .addAllColumns(columns.values())
            .clearConstants()
            .addAllConstants(
                stripe.stripe().getConstantsList().stream()
                    .filter(constant -> !columns.containsKey(constant.getColumnId()))
                    .toList())
            .build());
  }

  /** Looks for a cell, since {@code mayChange} may be true of changes to a neighbouring stripe. */
  private boolean isChanged(Column column) {
    return changes.mayChange(column.id(), new OidRange(oids.first(), oids.last()))
        && IntStream.range(0, stripe.pageCount())
            .mapToObj(page -> patchOf(column, page))
            .anyMatch(patch -> patch.isEmpty() || patch.get().values().size() > 0);
  }

  private @Nullable Chunk patch(Column column) {
    StripeReader reader = work.reader(stripe.stripe()); // Its dictionary goes with it.
    ChunkWriter writer = new ChunkWriter();
    // A chunk that was stored whole stays whole, even while loads leave this task little memory.
    long storedBytes =
        columns.getOrDefault(column.id(), ColumnChunk.getDefaultInstance()).getChunk().getLength();
    for (int page = 0; page < stripe.pageCount(); page++) {
      Optional<Patch> patch = patchOf(column, page);
      if (patch.isEmpty()) {
        return null;
      }
      Vector before = Workspace.page(reader, column, page);
      Vector after = patch.get().applyTo(before);
      if (holdsStrings(column) && !measure(page, before, after)) {
        return null;
      }
      writer.stage(after);
      long chunkBytes = writer.stagedSize().maxBytes();
      writer.keep();
      if (chunkBytes > BlockWriter.MAX_CHUNK_BYTES
          || writer.heapBytes() > Math.max(work.allowedBytes() / 2, 2 * storedBytes)) {
        return null;
      }
    }
    return writer.finish();
  }

  /** Returns nothing if the new values alone are too large for a page. */
  private Optional<Patch> patchOf(Column column, int page) {
    work.checkWanted();
    PageRows rows = PageRows.of(oids, stripe.firstRow(page), stripe.pageRows(page));
    LongArrayList changed = new LongArrayList();
    VectorBuilder values = new VectorBuilder(column.type());
    if (changes.mayChange(column.id(), rows.range())) {
      if (sliceRows[page] == 0) {
        sliceRows[page] = work.sliceRows(changes, rows.range());
      }
      int step = holdsStrings(column) ? sliceRows[page] : rows.size();
      for (int row = 0; row < rows.size(); row += step) {
        PageRows slice =
            PageRows.of(oids, stripe.firstRow(page) + row, Math.min(step, rows.size() - row));
        Changes.Cells cells = changes.cells(column, slice.range());
        changed.addElements(changed.size(), cells.oids());
        values.append(cells.values(), 0, cells.values().size());
        if (values.valueBytes() > MAX_PAGE_BYTES) {
          return Optional.empty();
        }
      }
    }
    return Optional.of(
        rows.patch(column.type(), new Changes.Cells(changed.toLongArray(), values.build())));
  }

  /** Counts a patched page of strings, and returns false if it is too large by itself. */
  private boolean measure(int page, Vector before, Vector after) {
    long bytes = valueBytes(after);
    stringBytes[page] += bytes;
    if (after.size() > 1
        && bytes > MAX_PAGE_BYTES / stringColumns.size()
        && bytes > valueBytes(before)) {
      swollen.set(page);
    }
    return bytes <= MAX_PAGE_BYTES;
  }

  /** Reads the other columns of swollen pages, since only their values tell their size. */
  private boolean hasOutgrownPage(List<Column> changed) {
    for (Column column : stringColumns) {
      if (!swollen.isEmpty() && !changed.contains(column)) {
        work.checkWanted();
        StripeReader reader = work.reader(stripe.stripe());
        swollen.stream()
            .forEach(
                page ->
                    stringBytes[page] +=
                        valueBytes(reader.page(column.id(), column.type(), page, swollen)));
      }
    }
    return swollen.stream().anyMatch(page -> stringBytes[page] > MAX_PAGE_BYTES);
  }

  private void writeChunks() {
    Iterator<ChunkPointer> pointers =
        BlockWriter.write(work.store(), work.job(), List.copyOf(unwritten.values())).iterator();
    unwritten.forEach(
        (id, chunk) ->
            columns.put(
                id,
                ColumnChunk.newBuilder()
                    .setColumnId(id)
                    .setOptime(work.optime())
                    .setChunk(pointers.next())
                    .setStatistics(chunk.statistics())
                    .build()));
    unwritten.clear();
  }

  private static boolean holdsStrings(Column column) {
    return column.type().storage() == DataType.Storage.BYTES;
  }

  private static long valueBytes(Vector page) {
    return new Batch(List.of(page), page.size()).valueBytes();
  }
}
