package dev.stoa.cluster.http;

import com.google.common.base.Splitter;
import com.sun.net.httpserver.HttpExchange;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URLDecoder;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One request and its answer. Only the thread that runs the handler may use it. */
public final class Exchange {
  private static final int OK = 200;

  /** The values of a query or a form. */
  public static final class Fields {
    private final Map<String, String> values = new HashMap<>();

    private Fields(String encoded) {
      for (String field : Splitter.on('&').omitEmptyStrings().split(encoded)) {
        int equals = field.indexOf('=');
        try {
          values.put(
              equals < 0 ? field : field.substring(0, equals),
              equals < 0
                  ? ""
                  : URLDecoder.decode(field.substring(equals + 1), StandardCharsets.UTF_8));
        } catch (IllegalArgumentException e) { // Its message may quote a password.
          throw Failure.invalidRequest("A parameter has a %% without two hexadecimal digits.");
        }
      }
    }

    public String required(String name) {
      String value = values.get(name);
      if (value == null) {
        throw Failure.invalidRequest("The parameter '%s' is missing.", name);
      }
      return value;
    }

    public String orEmpty(String name) {
      return values.getOrDefault(name, "");
    }
  }

  private final HttpExchange http;
  private final Patience patience;
  private @Nullable Caller caller;
  private @Nullable OutputStream answer;

  Exchange(HttpExchange http, Patience patience) {
    this.http = http;
    this.patience = patience;
  }

  /** Returns who asks. An open route has no caller. */
  public Caller caller() {
    return Objects.requireNonNull(caller, "The route is open");
  }

  public String peerHost() {
    return http.getRemoteAddress().getAddress().getHostAddress();
  }

  public Fields query() {
    return new Fields(Objects.requireNonNullElse(http.getRequestURI().getRawQuery(), ""));
  }

  /** Reads the body as a form. */
  public Fields form() throws IOException {
    return new Fields(text());
  }

  /** Reads the body as UTF-8. */
  public String text() throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(body().readAllBytes());
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(bytes).toString();
    } catch (CharacterCodingException e) {
      throw Failure.causedBy(e, ErrorCode.INVALID_REQUEST, "The request's body is not UTF-8.");
    }
  }

  /** Returns the body, which fails rather than end before its declared length. */
  public InputStream body() {
    return patience.limit(http.getRequestBody());
  }

  /** Answers with success. */
  public void send(String contentType, byte[] content) throws IOException {
    send(OK, contentType, content);
  }

  /** Answers with success, and returns the stream for the content. The server closes it. */
  public OutputStream stream(String contentType) throws IOException {
    return begin(OK, contentType, 0);
  }

  void identify(Caller known) {
    caller = known;
  }

  void send(int status, String contentType, byte[] content) throws IOException {
    if (http.getRequestMethod().equals("HEAD")) {
      answer = begin(status, contentType, -1);
    } else {
      begin(status, contentType, content.length).write(content);
    }
  }

  boolean isAnswered() {
    return answer != null;
  }

  /**
   * {@link HttpExchange#close} would swallow a failure, and the JDK's server would then count the
   * connection as open for ever.
   */
  void finish() throws IOException {
    Objects.requireNonNull(answer, "The handler gave no answer").close();
  }

  private OutputStream begin(int status, String contentType, long length) throws IOException {
    // Otherwise the JDK skips an unread body after the answer. With TLS it may then take in the
    // client's next request too, and never see it.
    patience.await(0, http.getRequestBody()::close);
    http.getResponseHeaders().set("Content-Type", contentType);
    patience.await(0, () -> http.sendResponseHeaders(status, length));
    answer = patience.limit(http.getResponseBody());
    return answer;
  }
}
