package dev.stoa.formats.parquet;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.Piece;
import dev.stoa.formats.record.RecordSink;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Decoded rows of a Parquet file.
 *
 * @param problems for each column, why some rows have no value
 */
record ParquetPiece(
    String file,
    long rowsBefore,
    List<String> names,
    List<DataType> types,
    List<Vector> columns,
    List<Map<Integer, String>> problems,
    int records,
    long fileBytes)
    implements Piece {
  @Override
  public long heapBytes() {
    return batch().heapBytes();
  }

  @Override
  public Place place(int record) {
    return new Place(file, rowsBefore + record + 1, true);
  }

  @Override
  public String text(int record) {
    List<String> fields = new ArrayList<>();
    for (int column = 0; column < types.size(); column++) {
      Object value = Values.get(types.get(column), columns.get(column), record);
      fields.add(
          names.get(column)
              + "="
              + (value == null ? "" : ValueText.format(types.get(column), value)));
    }
    return String.join(", ", fields);
  }

  @Override
  public void parse(RecordSink sink) {
    int[] slots = names.stream().mapToInt(sink::slot).toArray();
    for (int column = 0; column < problems.size(); column++) {
      int slot = slots[column];
      problems.get(column).forEach((record, problem) -> sink.refuse(record, slot, problem));
    }
    sink.vectors(slots, types, batch());
  }

  private Batch batch() {
    return new Batch(columns, records);
  }
}
