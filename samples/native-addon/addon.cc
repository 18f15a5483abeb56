#include <napi.h>

static Napi::Value Multiply(const Napi::CallbackInfo& info) {
  double product = info[0].ToNumber().DoubleValue() * info[1].ToNumber().DoubleValue();
  return Napi::Number::New(info.Env(), product);
}

static Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("multiply", Napi::Function::New(env, Multiply));
  return exports;
}

NODE_API_MODULE(addon, Init)
