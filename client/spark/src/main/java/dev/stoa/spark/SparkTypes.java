package dev.stoa.spark;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.ErrorCode;
import java.time.LocalDate;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.catalog.ColumnDefaultValue;
import org.apache.spark.sql.connector.expressions.Cast;
import org.apache.spark.sql.connector.expressions.Literal;
import org.apache.spark.sql.connector.expressions.LiteralValue;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Which of Spark's types and values stand for which of Stoa's. */
final class SparkTypes {
  private SparkTypes() {}

  static org.apache.spark.sql.types.DataType toSpark(DataType type) {
    return switch (type.kind()) {
      case BOOLEAN -> DataTypes.BooleanType;
      case INT -> DataTypes.IntegerType;
      case BIGINT -> DataTypes.LongType;
      case DOUBLE -> DataTypes.DoubleType;
      case DECIMAL -> DataTypes.createDecimalType(type.precision(), type.scale());
      case VARCHAR -> DataTypes.StringType;
      case VARBINARY -> DataTypes.BinaryType;
      case DATE -> DataTypes.DateType;
      case TIMESTAMP -> DataTypes.TimestampNTZType;
    };
  }

  /** Returns the type that has the same values, compared in the same way. */
  static Optional<DataType> same(org.apache.spark.sql.types.DataType type) {
    if (type instanceof DecimalType decimal) {
      return decimal.scale() < 0
          ? Optional.empty()
          : Optional.of(DataType.decimal(decimal.precision(), decimal.scale()));
    }
    return Stream.of(
            DataType.BOOLEAN,
            DataType.INT,
            DataType.BIGINT,
            DataType.DOUBLE,
            DataType.VARCHAR,
            DataType.VARBINARY,
            DataType.DATE,
            DataType.TIMESTAMP)
        .filter(own -> toSpark(own).equals(type))
        .findAny();
  }

  /** Returns the type of a new column, which holds every value of Spark's. */
  static DataType forColumn(String name, org.apache.spark.sql.types.DataType type) {
    if (type.equals(DataTypes.ByteType) || type.equals(DataTypes.ShortType)) {
      return DataType.INT;
    }
    if (type.equals(DataTypes.FloatType)) {
      return DataType.DOUBLE;
    }
    if (type instanceof StringType text && text.isUTF8BinaryCollation()) {
      return DataType.VARCHAR;
    }
    return same(type)
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.UNSUPPORTED,
                    "Column '%s' is a %s, which Stoa cannot store.%s",
                    name,
                    type.sql(),
                    type.equals(DataTypes.TimestampType)
                        ? " Its timestamps have no zone: cast to TIMESTAMP_NTZ."
                        : ""));
  }

  static org.apache.spark.sql.connector.catalog.Column toSpark(Column column) {
    org.apache.spark.sql.types.DataType type = toSpark(column.type());
    ColumnDefaultValue preset = null;
    if (column.defaultValue() != null) {
      Object value = new StoaVector(column.type(), column.defaults(1)).get(0);
      preset =
          new ColumnDefaultValue(
              new org.apache.spark.sql.catalyst.expressions.Literal(value, type).sql(),
              new LiteralValue<>(value, type));
    }
    return org.apache.spark.sql.connector.catalog.Column.create(
        column.name(), type, column.nullable(), null, preset, null);
  }

  /** Returns a new column's default, in the form that {@link Values} gives it. */
  static @Nullable Object defaultOf(String column, @Nullable ColumnDefaultValue preset) {
    if (preset == null) {
      return null;
    }
    // Spark would hand over the value that current_date() has now.
    Literal<?> value = preset.getValue();
    boolean isLiteral =
        preset.getExpression() instanceof Literal<?>
            || (preset.getExpression() instanceof Cast cast
                && cast.expression() instanceof Literal<?>);
    if (value == null || !isLiteral) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "The default of column '%s' must be a literal.", column);
    }
    return literal(forColumn(column, value.dataType()), value.value()).value();
  }

  /** Takes a value in Spark's internal form, and fails if the type cannot hold it. */
  static Expression.Literal literal(DataType type, @Nullable Object value) {
    if (value == null) {
      return Expressions.literal(type, null);
    }
    if (value instanceof UTF8String text && !text.isValid()) {
      throw Failure.invalidValue("A text is not UTF-8.");
    }
    return Expressions.literal(
        type,
        switch (type.kind()) {
          case DECIMAL -> ((Decimal) value).toJavaBigDecimal();
          case VARCHAR -> value.toString();
          case DATE -> LocalDate.ofEpochDay((Integer) value);
          case TIMESTAMP -> Values.timestamp((Long) value);
          case INT -> ((Number) value).intValue();
          case BOOLEAN, BIGINT, DOUBLE, VARBINARY -> value;
        });
  }
}
