package example;

import java.nio.charset.StandardCharsets;
import org.apache.commons.codec.binary.Base32;

public final class Encoder {
  public static String encode(String text) {
    return new Base32().encodeToString(text.getBytes(StandardCharsets.UTF_8));
  }
}
