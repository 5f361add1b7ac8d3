package dev.stoa.cli.load;

import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.stream.Stream;

/** The evidence on every column of a new table. Not thread-safe, but for {@link #copy}. */
final class Inference {
  private final TypeEvidence[] columns;

  Inference(int columns) {
    this(Stream.generate(TypeEvidence::new).limit(columns));
  }

  private Inference(Stream<TypeEvidence> columns) {
    this.columns = columns.toArray(TypeEvidence[]::new);
  }

  Inference copy() {
    return new Inference(Stream.of(columns).map(TypeEvidence::copy));
  }

  void observe(int column, char[] text, int start, int length) {
    columns[column].observe(text, start, length);
  }

  /** Returns a sink that observes a file whose fields belong to the given columns. */
  FieldSink sink(int[] columnOfField) {
    return new FieldSink() {
      @Override
      public void field(int field, char[] text, int start, int length, boolean quoted) {
        observe(columnOfField[field], text, start, length);
      }

      @Override
      public void endRecord(long line) {}
    };
  }

  void merge(Inference other) {
    for (int column = 0; column < columns.length; column++) {
      columns[column].merge(other.columns[column]);
    }
  }

  List<DataType> types() {
    return Stream.of(columns).map(TypeEvidence::type).toList();
  }
}
