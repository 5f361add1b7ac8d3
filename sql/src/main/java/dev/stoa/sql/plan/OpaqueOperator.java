package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCallBinding;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperandCountRange;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlSyntax;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlOperandCountRanges;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;

/** An operator of which Calcite knows the name and the result's type, and nothing else. */
abstract class OpaqueOperator extends SqlOperator {
  private static final int PRECEDENCE = 100;

  OpaqueOperator(String name) {
    super(name, SqlKind.OTHER, PRECEDENCE, PRECEDENCE, null, null, null);
  }

  /** Gives a failure the position of a part of the query, as Calcite's own errors have. */
  static CalciteContextException locate(Failure failure, SqlParserPos position) {
    return new CalciteContextException(
        failure.getMessage(), failure, position.getLineNum(), 1, position.getLineNum(), 1);
  }

  @Override
  public final SqlSyntax getSyntax() {
    return SqlSyntax.FUNCTION;
  }

  @Override
  public final SqlOperandCountRange getOperandCountRange() {
    return SqlOperandCountRanges.any();
  }

  @Override
  public final RelDataType deriveType(
      SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
    try {
      call.getOperandList().forEach(operand -> validator.deriveType(scope, operand));
      return inferReturnType(new SqlCallBinding(validator, scope, call));
    } catch (Failure failure) {
      throw locate(failure, call.getParserPosition());
    }
  }
}
