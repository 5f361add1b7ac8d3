package dev.stoa.sql.syntax;

/** An expression over one table's row, as a query for its value in each row. */
public record ExpressionText(Token start, QueryText query) {
  /** Reads up to a comma or the end of the statement. */
  public static ExpressionText read(Tokens tokens, Token table) {
    Token start = tokens.peek();
    QueryReader query = new QueryReader(tokens);
    query.add("SELECT", start);
    query.readExpression();
    query.add("FROM", table);
    query.addName(table.text(), table);
    return new ExpressionText(start, query.finish());
  }
}
