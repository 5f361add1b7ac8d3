package dev.stoa.formats.parquet;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.Optional;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DateLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DecimalLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.EnumLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.IntLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.JsonLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.StringLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.UUIDLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.UnknownLogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;

/** Which of Parquet's types stands for which of Stoa's. */
final class ParquetTypes {
  static final int WIDE_BYTES = 16;

  /** Holds any unsigned number of 64 bits. */
  private static final DataType UNSIGNED_64 = DataType.decimal(20, 0);

  private ParquetTypes() {}

  /** Returns the type that holds every value of a field exactly, if there is one. */
  static Optional<DataType> read(Type field) {
    if (!field.isPrimitive() || field.isRepetition(Type.Repetition.REPEATED)) {
      return Optional.empty();
    }
    LogicalTypeAnnotation meaning = field.getLogicalTypeAnnotation();
    if (meaning == null || meaning instanceof UnknownLogicalTypeAnnotation) {
      return Optional.of(plain(field.asPrimitiveType().getPrimitiveTypeName()));
    }
    if (meaning instanceof IntLogicalTypeAnnotation whole) {
      int bits = whole.getBitWidth() + (whole.isSigned() ? 0 : 1);
      return Optional.of(
          bits <= Integer.SIZE ? DataType.INT : bits <= Long.SIZE ? DataType.BIGINT : UNSIGNED_64);
    }
    if (meaning instanceof DecimalLogicalTypeAnnotation decimal) {
      return decimal.getPrecision() <= Limits.DECIMAL_DIGITS
          ? Optional.of(DataType.decimal(decimal.getPrecision(), decimal.getScale()))
          : Optional.empty();
    }
    if (meaning instanceof DateLogicalTypeAnnotation
        || meaning instanceof TimestampLogicalTypeAnnotation) {
      return Optional.of(
          meaning instanceof DateLogicalTypeAnnotation ? DataType.DATE : DataType.TIMESTAMP);
    }
    boolean isText =
        meaning instanceof StringLogicalTypeAnnotation
            || meaning instanceof EnumLogicalTypeAnnotation
            || meaning instanceof JsonLogicalTypeAnnotation
            || meaning instanceof UUIDLogicalTypeAnnotation;
    return isText ? Optional.of(DataType.VARCHAR) : Optional.empty();
  }

  /** Names a field's type for a message. */
  static String describe(Type field) {
    LogicalTypeAnnotation meaning = field.getLogicalTypeAnnotation();
    return meaning != null ? meaning.toString() : field.isPrimitive() ? "LIST" : "STRUCT";
  }

  static PrimitiveType write(String name, DataType type) {
    Types.PrimitiveBuilder<PrimitiveType> field =
        switch (type.kind()) {
          case BOOLEAN -> Types.optional(PrimitiveTypeName.BOOLEAN);
          case INT -> Types.optional(PrimitiveTypeName.INT32);
          case BIGINT -> Types.optional(PrimitiveTypeName.INT64);
          case DOUBLE -> Types.optional(PrimitiveTypeName.DOUBLE);
          case DECIMAL ->
              (type.isWide()
                      ? Types.optional(PrimitiveTypeName.FIXED_LEN_BYTE_ARRAY).length(WIDE_BYTES)
                      : Types.optional(PrimitiveTypeName.INT64))
                  .as(LogicalTypeAnnotation.decimalType(type.scale(), type.precision()));
          case VARCHAR ->
              Types.optional(PrimitiveTypeName.BINARY).as(LogicalTypeAnnotation.stringType());
          case VARBINARY -> Types.optional(PrimitiveTypeName.BINARY);
          case DATE -> Types.optional(PrimitiveTypeName.INT32).as(LogicalTypeAnnotation.dateType());
          case TIMESTAMP ->
              Types.optional(PrimitiveTypeName.INT64)
                  .as(
                      LogicalTypeAnnotation.timestampType(
                          false, LogicalTypeAnnotation.TimeUnit.MICROS));
        };
    return field.named(name);
  }

  private static DataType plain(PrimitiveTypeName stored) {
    return switch (stored) {
      case BOOLEAN -> DataType.BOOLEAN;
      case INT32 -> DataType.INT;
      case INT64 -> DataType.BIGINT;
      case INT96 -> DataType.TIMESTAMP;
      case FLOAT, DOUBLE -> DataType.DOUBLE;
      case BINARY, FIXED_LEN_BYTE_ARRAY -> DataType.VARBINARY;
    };
  }
}
