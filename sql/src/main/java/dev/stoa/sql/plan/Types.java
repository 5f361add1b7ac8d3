package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;
import java.util.Optional;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeSystemImpl;
import org.apache.calcite.sql.type.SqlTypeFactoryImpl;
import org.apache.calcite.sql.type.SqlTypeMappingRule;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/** Core's types in Calcite's form, with core's rules for combining and aggregating them. */
final class Types extends SqlTypeFactoryImpl {
  static final Types FACTORY = new Types();

  private Types() {
    super(new Rules());
  }

  static RelDataType toCalcite(DataType type, boolean nullable) {
    RelDataType plain =
        switch (type.kind()) {
          case BOOLEAN, BIGINT, DOUBLE, VARCHAR, VARBINARY, DATE, TIMESTAMP ->
              FACTORY.createSqlType(SqlTypeName.valueOf(type.kind().name()));
          case INT -> FACTORY.createSqlType(SqlTypeName.INTEGER);
          case DECIMAL ->
              FACTORY.createSqlType(SqlTypeName.DECIMAL, type.precision(), type.scale());
        };
    return FACTORY.createTypeWithNullability(plain, nullable);
  }

  /** A NULL that nothing gives a type is an INT. */
  static DataType toCore(RelDataType type) {
    return switch (type.getSqlTypeName()) {
      case BOOLEAN -> DataType.BOOLEAN;
      case INTEGER, NULL -> DataType.INT;
      case BIGINT -> DataType.BIGINT;
      case DOUBLE -> DataType.DOUBLE;
      case DECIMAL -> DataType.decimal(type.getPrecision(), type.getScale());
      case CHAR, VARCHAR -> DataType.VARCHAR;
      case VARBINARY -> DataType.VARBINARY;
      case DATE -> DataType.DATE;
      case TIMESTAMP -> DataType.TIMESTAMP;
      default ->
          throw Failure.of(
              ErrorCode.UNSUPPORTED,
              "Stoa does not support values of type %s.",
              type.getSqlTypeName());
    };
  }

  static boolean isUntypedNull(RelDataType type) {
    return type.getSqlTypeName() == SqlTypeName.NULL;
  }

  @Override
  public @Nullable RelDataType leastRestrictive(
      List<RelDataType> types, SqlTypeMappingRule mappingRule) {
    if (types.stream().anyMatch(RelDataType::isStruct)
        || types.stream().allMatch(Types::isUntypedNull)) {
      return super.leastRestrictive(types, mappingRule);
    }
    List<DataType> known =
        types.stream().filter(type -> !isUntypedNull(type)).map(Types::toCore).toList();
    Optional<DataType> common = Optional.of(known.get(0));
    for (DataType type : known) {
      common = common.flatMap(other -> Signatures.commonType(other, type));
    }
    boolean nullable = types.stream().anyMatch(RelDataType::isNullable);
    return common.map(type -> toCalcite(type, nullable)).orElse(null);
  }

  private static final class Rules extends RelDataTypeSystemImpl {
    @Override
    public int getMaxPrecision(SqlTypeName name) {
      return name == SqlTypeName.DECIMAL ? Limits.DECIMAL_DIGITS : super.getMaxPrecision(name);
    }

    @Override
    public int getMaxScale(SqlTypeName name) {
      return name == SqlTypeName.DECIMAL ? Limits.DECIMAL_DIGITS : super.getMaxScale(name);
    }

    @Override
    public RelDataType deriveSumType(RelDataTypeFactory factory, RelDataType argument) {
      return toCalcite(
          Aggregate.resultType(Aggregate.Kind.SUM, toCore(argument)), argument.isNullable());
    }

    @Override
    public RelDataType deriveAvgAggType(RelDataTypeFactory factory, RelDataType argument) {
      return toCalcite(
          Aggregate.resultType(Aggregate.Kind.AVG, toCore(argument)), argument.isNullable());
    }
  }
}
