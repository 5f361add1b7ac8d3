package dev.stoa.client.internal;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.util.List;
import java.util.function.IntConsumer;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.BaseVariableWidthVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.TimeStampMicroVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;

/** Writes batches as Arrow vectors. */
public final class ArrowExport {
  private static final int DECIMAL_BITS = 128;

  private ArrowExport() {}

  public static ArrowType arrowType(DataType type) {
    return switch (type.kind()) {
      case BOOLEAN -> ArrowType.Bool.INSTANCE;
      case INT -> new ArrowType.Int(Integer.SIZE, true);
      case BIGINT -> new ArrowType.Int(Long.SIZE, true);
      case DOUBLE -> new ArrowType.FloatingPoint(FloatingPointPrecision.DOUBLE);
      case DECIMAL -> new ArrowType.Decimal(type.precision(), type.scale(), DECIMAL_BITS);
      case VARCHAR -> ArrowType.Utf8.INSTANCE;
      case VARBINARY -> ArrowType.Binary.INSTANCE;
      case DATE -> new ArrowType.Date(DateUnit.DAY);
      case TIMESTAMP -> new ArrowType.Timestamp(TimeUnit.MICROSECOND, null);
    };
  }

  /** Replaces the rows of a root whose fields have the {@link #arrowType} of each type. */
  public static void write(List<DataType> types, Batch batch, VectorSchemaRoot root) {
    for (int column = 0; column < types.size(); column++) {
      Vector source = batch.column(column);
      FieldVector target = root.getVector(column);
      target.setInitialCapacity(batch.rows());
      target.allocateNew();
      IntConsumer copier = copier(types.get(column), source, target);
      for (int row = 0; row < batch.rows(); row++) {
        if (!source.isNull(row)) {
          copier.accept(row);
        }
      }
    }
    root.setRowCount(batch.rows());
  }

  private static IntConsumer copier(DataType type, Vector source, FieldVector target) {
    return switch (type.kind()) {
      case BOOLEAN -> row -> ((BitVector) target).set(row, (int) integer(source, row));
      case INT, BIGINT ->
          row -> ((BaseIntVector) target).setWithPossibleTruncate(row, integer(source, row));
      case DOUBLE -> row -> ((Float8Vector) target).set(row, ((DoubleVector) source).get(row));
      case DECIMAL ->
          source instanceof WideVector wide
              ? row -> ((DecimalVector) target).setBigEndian(row, wide.get(row).toByteArray())
              : row -> ((DecimalVector) target).set(row, integer(source, row));
      case VARCHAR, VARBINARY -> {
        BytesVector strings = (BytesVector) source;
        yield row ->
            ((BaseVariableWidthVector) target)
                .setSafe(row, strings.data(), strings.start(row), strings.length(row));
      }
      case DATE -> row -> ((DateDayVector) target).set(row, (int) integer(source, row));
      case TIMESTAMP -> row -> ((TimeStampMicroVector) target).set(row, integer(source, row));
    };
  }

  private static long integer(Vector source, int row) {
    return ((IntegerVector) source).get(row);
  }
}
