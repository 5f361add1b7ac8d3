package dev.stoa.formats.parquet;

import dev.stoa.core.type.DataType;
import dev.stoa.formats.record.Piece;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.impl.ColumnReadStoreImpl;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.api.Converter;
import org.apache.parquet.io.api.GroupConverter;
import org.apache.parquet.schema.MessageType;

/** Decodes one row group, a piece at a time. */
final class RowGroup {

  private final String file;
  private final List<String> names;
  private final List<DataType> types;
  private final List<ColumnValues> values = new ArrayList<>();
  private final List<ColumnReader> readers = new ArrayList<>();
  private final double bytesPerRow;

  private long row;
  private final long endRow;

  RowGroup(
      String file,
      ParquetFileReader reader,
      int index,
      long firstRow,
      MessageType schema,
      List<String> names,
      List<DataType> types)
      throws IOException {
    this.file = file;
    this.names = names;
    this.types = types;
    Map<String, String> notes = reader.getFileMetaData().getKeyValueMetaData();
    boolean oldCalendar =
        notes.containsKey("org.apache.spark.legacyDateTime")
            || notes.containsKey("org.apache.spark.legacyINT96")
            || notes.getOrDefault("org.apache.spark.version", "").startsWith("2.");
    for (ColumnDescriptor column : schema.getColumns()) {
      values.add(
          new ColumnValues(column.getPrimitiveType(), types.get(values.size()), oldCalendar));
    }
    PageReadStore pages = reader.readRowGroup(index);
    ColumnReadStoreImpl store =
        new ColumnReadStoreImpl(pages, new Root(), schema, reader.getFileMetaData().getCreatedBy());
    schema.getColumns().forEach(column -> readers.add(store.getColumnReader(column)));
    this.row = firstRow;
    this.endRow = firstRow + pages.getRowCount();
    this.bytesPerRow =
        (double) reader.getRowGroups().get(index).getCompressedSize()
            / (double) pages.getRowCount();
  }

  boolean hasMore() {
    return row < endRow;
  }

  Piece next(int maxBytes, int maxRows) {
    int most = (int) Math.min(maxRows, endRow - row);
    int rows = 0;
    for (long bytes = 0; rows < most && bytes < maxBytes; rows++) {
      bytes = readRow();
    }
    Piece piece =
        new ParquetPiece(
            file,
            row,
            names,
            types,
            values.stream().map(ColumnValues::takeVector).toList(),
            values.stream().map(ColumnValues::takeProblems).toList(),
            rows,
            Math.round(rows * bytesPerRow));
    row += rows;
    return piece;
  }

  /** Returns the size of the values so far. */
  private long readRow() {
    long bytes = 0;
    for (int column = 0; column < readers.size(); column++) {
      ColumnReader reader = readers.get(column);
      if (reader.getCurrentDefinitionLevel() == reader.getDescriptor().getMaxDefinitionLevel()) {
        reader.writeCurrentValueToConverter();
      } else {
        values.get(column).addNull();
      }
      reader.consume();
      bytes += values.get(column).bytes();
    }
    return bytes;
  }

  private final class Root extends GroupConverter {
    @Override
    public Converter getConverter(int field) {
      return values.get(field);
    }

    @Override
    public void start() {}

    @Override
    public void end() {}
  }
}
