package dev.stoa.trojan.store;

import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.encoding.Compression;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TrojanDefinition;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.TableName;
import java.sql.SQLException;
import java.util.List;

/** Turns rows into new segments. For one thread. */
final class SegmentWriter {
  /** A host needs several times a value's size in memory. A segment ends before it has more. */
  private static final long MAX_SEGMENT_BYTES = 24 << 20;

  static final long MAX_PAGE_BYTES = 4 << 20;

  private final Host host;
  private final TableName blobs;
  private final Layout layout;
  private final TrojanDefinition.Builder definition;
  private final Blobs store;
  private final BatchBuilder page;
  private List<ChunkWriter> chunks = List.of();
  private Stripe.Builder segment = Stripe.newBuilder();
  private int rows;

  /** Counts the segments that it makes in the definition. */
  SegmentWriter(Host host, Layout layout, TrojanDefinition.Builder definition, ColumnCache cache) {
    this.host = host;
    this.blobs = host.sides(layout.table().name()).blobs();
    this.layout = layout;
    this.definition = definition;
    this.store = Blobs.forWriting(cache);
    this.page = new BatchBuilder(layout.schema().types());
  }

  /** Returns the rows that wait for a segment. */
  int rows() {
    return rows + page.rows();
  }

  void append(Batch batch) throws SQLException {
    for (Batch part : batch.split(MAX_PAGE_BYTES)) {
      for (int from = 0, count; from < part.rows(); from += count) {
        count =
            Math.min(
                part.rows() - from,
                Math.min(PageGroup.MAX_ROWS - page.rows(), definition.getSegmentRows() - rows()));
        page.append(part, from, from + count);
        if (page.rows() == PageGroup.MAX_ROWS || page.valueBytes() >= MAX_PAGE_BYTES) {
          endPage();
        }
        if (rows() == definition.getSegmentRows()
            || chunks.stream().anyMatch(chunk -> chunk.heapBytes() > MAX_SEGMENT_BYTES)) {
          flush();
        }
      }
    }
  }

  /** Ends the segment, if it has rows. */
  void flush() throws SQLException {
    endPage();
    if (rows == 0) {
      return;
    }
    int id = Math.incrementExact(definition.getLastSegment());
    definition.setLastSegment(id);
    for (int column = 0; column < chunks.size(); column++) {
      int attribute = layout.stored().get(column).attribute();
      Chunk chunk = chunks.get(column).finish();
      segment
          .addColumnsBuilder()
          .setColumnId(attribute)
          .setStatistics(chunk.statistics())
          .setChunk(store.insert(host, blobs, id, attribute, chunk));
    }
    Blobs.insertRow(host, blobs, id, Blobs.STATISTICS, segment.build().toByteArray());
    chunks = List.of();
    segment = Stripe.newBuilder();
    rows = 0;
  }

  private void endPage() {
    if (page.rows() == 0) {
      return;
    }
    if (chunks.isEmpty()) {
      Compression compression = Compression.ofLevel(definition.getCompressionLevel());
      chunks = layout.stored().stream().map(column -> new ChunkWriter(compression)).toList();
    }
    Batch batch = page.build();
    for (int column = 0; column < chunks.size(); column++) {
      chunks.get(column).stage(batch.column(column));
      chunks.get(column).keep();
    }
    segment.addPageRows(batch.rows());
    rows += batch.rows();
  }
}
