package dev.stoa.sql.plan;

import dev.stoa.sql.syntax.QueryText;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.type.SqlTypeName;

/** A {@code ?} that has no value yet. Like a bare NULL, it suits any place. */
final class Placeholder extends OpaqueOperator {
  final int index;

  Placeholder(int index) {
    super(QueryText.UNBOUND + index);
    this.index = index;
  }

  @Override
  public RelDataType inferReturnType(SqlOperatorBinding binding) {
    return Types.FACTORY.createSqlType(SqlTypeName.NULL);
  }
}
