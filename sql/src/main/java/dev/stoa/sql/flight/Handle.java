package dev.stoa.sql.flight;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExpressionTree;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/**
 * A statement and the values of its parameters, as the client holds them between calls. A handle
 * thus never expires, and works on any coordinator.
 */
record Handle(String sql, List<Literal> arguments) {
  static Handle read(ByteString bytes) {
    try {
      CodedInputStream in = bytes.newCodedInput();
      String sql = in.readStringRequireUtf8();
      List<Literal> arguments = new ArrayList<>();
      while (!in.isAtEnd()) {
        if (!(ScanWire.read(ExpressionTree.parseFrom(in.readBytes())) instanceof Literal value)) {
          throw new IOException("An argument is not a value");
        }
        arguments.add(value);
      }
      return new Handle(sql, arguments);
    } catch (IOException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The handle is not one of Stoa's. Prepare the statement.");
    }
  }

  ByteString toBytes() {
    ByteString.Output bytes = ByteString.newOutput();
    try {
      CodedOutputStream out = CodedOutputStream.newInstance(bytes);
      out.writeStringNoTag(sql);
      for (Literal argument : arguments) {
        out.writeMessageNoTag(ScanWire.write(argument));
      }
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteString();
  }
}
