package dev.stoa.cluster.security;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.format.PasswordHash;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.concurrent.Semaphore;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/** Hashes passwords, slowly on purpose. */
public final class Passwords {
  private static final int MAX_CHARACTERS = 1024;
  private static final int MIN_CHARACTERS = 8;
  private static final int SALT_BYTES = 16;
  private static final int HASH_BITS = 256;

  /** A flood of logins leaves half of the cores to queries. */
  private static final Semaphore CORES =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() / 2), true);

  private final int rounds;

  /** Takes the rounds for new hashes. A stored one says how many it had. */
  Passwords(int rounds) {
    this.rounds = rounds;
  }

  /** Returns a hash that no password matches, and that takes as long to check as a real one. */
  PasswordHash nobodys() {
    return unhashed().build();
  }

  /** Returns a new password's hash, with a salt of its own. */
  public PasswordHash hash(String password) {
    int length = password.codePointCount(0, password.length());
    if (length < MIN_CHARACTERS || password.length() > MAX_CHARACTERS) {
      throw Failure.invalidRequest(
          "A password must have from %d to %d characters.", MIN_CHARACTERS, MAX_CHARACTERS);
    }
    PasswordHash.Builder hash = unhashed();
    return hash.setHash(ByteString.copyFrom(derive(password, hash.build()))).build();
  }

  static boolean matches(String password, PasswordHash stored) {
    return !password.isEmpty()
        && password.length() <= MAX_CHARACTERS
        && MessageDigest.isEqual(derive(password, stored), stored.getHash().toByteArray());
  }

  private PasswordHash.Builder unhashed() {
    byte[] salt = new byte[SALT_BYTES];
    new SecureRandom().nextBytes(salt);
    return PasswordHash.newBuilder().setSalt(ByteString.copyFrom(salt)).setIterations(rounds);
  }

  private static byte[] derive(String password, PasswordHash like) {
    PBEKeySpec input =
        new PBEKeySpec(
            password.toCharArray(), like.getSalt().toByteArray(), like.getIterations(), HASH_BITS);
    CORES.acquireUninterruptibly();
    try {
      return SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
          .generateSecret(input)
          .getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("This JVM lacks PBKDF2", e);
    } finally {
      CORES.release();
    }
  }
}
