package dev.stoa.formats.read;

import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.Piece;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RejectedRecord;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Some good rows of one piece, and where each came from. */
public final class Rows {
  private final Schema schema;
  private final Batch batch;
  private final Source source;
  private final Piece piece;
  private final int[] records;

  Rows(Schema schema, Batch batch, Source source, Piece piece, int[] records) {
    this.schema = schema;
    this.batch = batch;
    this.source = source;
    this.piece = piece;
    this.records = records;
  }

  /** Returns the columns that these rows have, with the table's key. */
  public Schema schema() {
    return schema;
  }

  public Batch batch() {
    return batch;
  }

  public Source source() {
    return source;
  }

  public Place place(int row) {
    return piece.place(records[row]);
  }

  /** Returns a row as one that is set aside. */
  public RejectedRecord rejected(int row, String reason) {
    return new Fault(ErrorCode.INVALID_VALUE, "", reason).toReject(piece, records[row]);
  }

  public Rows keeping(IntPredicate wanted) {
    int[] kept = IntStream.range(0, records.length).filter(wanted).toArray();
    return kept.length == records.length
        ? this
        : new Rows(
            schema,
            batch.take(kept, kept.length),
            source,
            piece,
            IntStream.of(kept).map(row -> records[row]).toArray());
  }

  int record(int row) {
    return records[row];
  }
}
