using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

internal readonly struct Lanes128(Vector128<float> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<float> _lanes = lanes;

    [MethodImpl(Inline)]
    public static Lanes128 Of(float value) => new(Vector128.Create(value));

    [MethodImpl(Inline)]
    public static Lanes128 operator +(Lanes128 left, Lanes128 right) => new(left._lanes + right._lanes);

    [MethodImpl(Inline)]
    public static Lanes128 operator -(Lanes128 left, Lanes128 right) => new(left._lanes - right._lanes);

    [MethodImpl(Inline)]
    public static Lanes128 operator *(Lanes128 left, Lanes128 right) => new(left._lanes * right._lanes);

    [MethodImpl(Inline)]
    public static Lanes128 operator /(Lanes128 left, Lanes128 right) => new(left._lanes / right._lanes);

    [MethodImpl(Inline)]
    public static Lanes128 MultiplyAdd(Lanes128 left, Lanes128 right, Lanes128 addend) =>
        new(Vector128.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Inline)]
    public static Lanes128 Max(Lanes128 left, Lanes128 right) => new(Vector128.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes128 Min(Lanes128 left, Lanes128 right) => new(Vector128.MinNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes128 WherePositive(Lanes128 condition, Lanes128 value) =>
        new(Vector128.GreaterThan(condition._lanes, default) & value._lanes);

    [MethodImpl(Inline)]
    public static Lanes128 AddAndShiftBits(Lanes128 value, int addend, int shift)
    {
        Vector128<int> bits = value._lanes.AsInt32() + Vector128.Create(addend);
        return new((bits << shift).AsSingle());
    }

    [MethodImpl(Inline)]
    public static Lanes128 Mantissa(Lanes128 value, out Lanes128 exponent)
    {
        Vector128<int> bits = value._lanes.AsInt32();
        Vector128<int> power = (bits - Vector128.Create(SqrtHalfBits)) >> MantissaBits;
        exponent = new(Vector128.ConvertToSingle(power));
        return new((bits - (power << MantissaBits)).AsSingle());
    }

    [MethodImpl(Inline)]
    public static float Sum(Lanes128 value) => Vector128.Sum(value._lanes);
}
