package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** The functions of text. */
final class TextFunctions {
  private static final Literal EMPTY = new Literal(DataType.VARCHAR, "");

  private TextFunctions() {}

  static void define(Functions functions) {
    functions.define("LIKE", 2, 3, a -> like(a.allAs(DataType.VARCHAR)));
    functions.define(
        "ILIKE",
        2,
        3,
        a ->
            like(
                a.allAs(DataType.VARCHAR).stream()
                    .map(text -> call(Operator.LOWER, text))
                    .toList()));
    defineOfTexts(functions, Operator.LOWER, 1, 1);
    defineOfTexts(functions, Operator.UPPER, 1, 1);
    defineOfTexts(functions, Operator.LENGTH, 1, 1);
    functions.alias("CHAR_LENGTH", "LENGTH");
    functions.alias("CHARACTER_LENGTH", "LENGTH");
    functions.define("SUBSTRING", 2, 3, TextFunctions::substring);
    functions.alias("SUBSTR", "SUBSTRING");
    defineOfTexts(functions, Operator.POSITION, 2, 2);
    defineOfTexts(functions, Operator.TRIM, 1, 2);
    defineOfTexts(functions, Operator.LTRIM, 1, 2);
    defineOfTexts(functions, Operator.RTRIM, 1, 2);
    defineOfTexts(functions, Operator.REPLACE, 3, 3);
    defineOfTexts(functions, Operator.REVERSE, 1, 1);
    functions.define("STRPOS", 2, TextFunctions::positionOfSecond);
    functions.alias("INSTR", "STRPOS");
    functions.define("CONTAINS", 2, a -> call(Operator.GREATER, positionOfSecond(a), whole(0)));
    functions.define("STARTS_WITH", 2, a -> call(Operator.EQUAL, positionOfSecond(a), whole(1)));
    functions.define(
        "ENDS_WITH",
        2,
        a ->
            call(
                Operator.EQUAL,
                call(
                    Operator.POSITION,
                    call(Operator.REVERSE, text(a, 1)),
                    call(Operator.REVERSE, text(a, 0))),
                whole(1)));
    functions.define("LEFT", 2, a -> left(text(a, 0), a.as(1, DataType.BIGINT)));
    functions.define(
        "RIGHT",
        2,
        a ->
            call(
                Operator.REVERSE,
                left(call(Operator.REVERSE, text(a, 0)), a.as(1, DataType.BIGINT))));
    functions.define("REPEAT", 2, a -> call(Operator.REPEAT, text(a, 0), a.as(1, DataType.BIGINT)));
    for (Operator operator : List.of(Operator.LPAD, Operator.RPAD)) {
      functions.define(
          operator.name(),
          2,
          3,
          a ->
              call(
                  operator,
                  text(a, 0),
                  a.as(1, DataType.BIGINT),
                  a.count() == 2 ? new Literal(DataType.VARCHAR, " ") : text(a, 2)));
    }
    functions.define(
        "SPLIT_PART",
        3,
        a -> call(Operator.SPLIT_PART, text(a, 0), text(a, 1), a.as(2, DataType.BIGINT)));
    functions.define("||", 2, a -> concat(a, UnaryOperator.identity()));
    functions.define(
        "CONCAT",
        1,
        Functions.MANY,
        a -> concat(a, text -> call(Operator.CASE, call(Operator.IS_NULL, text), EMPTY, text)));
  }

  private static void defineOfTexts(
      Functions functions, Operator operator, int minArguments, int maxArguments) {
    functions.define(
        operator.name(),
        minArguments,
        maxArguments,
        a -> call(operator, a.allAs(DataType.VARCHAR)));
  }

  private static Expression text(Arguments arguments, int position) {
    return arguments.as(position, DataType.VARCHAR);
  }

  private static Expression whole(long number) {
    return new Literal(DataType.BIGINT, number);
  }

  private static Expression positionOfSecond(Arguments arguments) {
    return call(Operator.POSITION, text(arguments, 1), text(arguments, 0));
  }

  /** A negative count is of the characters to leave out. */
  private static Expression left(Expression text, Expression count) {
    Expression kept =
        call(
            Operator.CASE,
            call(Operator.LESS, count, whole(0)),
            call(Operator.ADD, call(Operator.LENGTH, text), count),
            count);
    return call(Operator.SUBSTRING, text, whole(1), kept);
  }

  private static Expression like(List<Expression> operands) {
    boolean constant =
        operands.stream().skip(1).allMatch(operand -> Expressions.columnsOf(operand).isEmpty());
    return call(constant ? Operator.LIKE : Operator.MATCHES, operands);
  }

  private static Expression substring(Arguments arguments) {
    List<Expression> operands = new ArrayList<>(List.of(arguments.as(0, DataType.VARCHAR)));
    for (int position = 1; position < arguments.count(); position++) {
      operands.add(arguments.as(position, DataType.BIGINT));
    }
    return call(Operator.SUBSTRING, operands);
  }

  private static Expression concat(Arguments arguments, UnaryOperator<Expression> prepare) {
    if (arguments.all().stream().anyMatch(part -> part.type().equals(DataType.VARBINARY))) {
      throw arguments.mismatch();
    }
    List<Expression> parts =
        arguments.all().stream()
            .map(part -> prepare.apply(Expressions.cast(part, DataType.VARCHAR)))
            .toList();
    return call(Operator.CONCAT, parts);
  }
}
