using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

internal readonly struct Lanes256(Vector256<float> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<float> _lanes = lanes;

    [MethodImpl(Inline)]
    public static Lanes256 Of(float value) => new(Vector256.Create(value));

    [MethodImpl(Inline)]
    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left._lanes + right._lanes);

    [MethodImpl(Inline)]
    public static Lanes256 operator -(Lanes256 left, Lanes256 right) => new(left._lanes - right._lanes);

    [MethodImpl(Inline)]
    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left._lanes * right._lanes);

    [MethodImpl(Inline)]
    public static Lanes256 operator /(Lanes256 left, Lanes256 right) => new(left._lanes / right._lanes);

    [MethodImpl(Inline)]
    public static Lanes256 MultiplyAdd(Lanes256 left, Lanes256 right, Lanes256 addend) =>
        new(Vector256.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Inline)]
    public static Lanes256 Max(Lanes256 left, Lanes256 right) => new(Vector256.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes256 Min(Lanes256 left, Lanes256 right) => new(Vector256.MinNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes256 WherePositive(Lanes256 condition, Lanes256 value) =>
        new(Vector256.GreaterThan(condition._lanes, default) & value._lanes);

    [MethodImpl(Inline)]
    public static Lanes256 AddAndShiftBits(Lanes256 value, int addend, int shift)
    {
        Vector256<int> bits = value._lanes.AsInt32() + Vector256.Create(addend);
        return new((bits << shift).AsSingle());
    }

    [MethodImpl(Inline)]
    public static Lanes256 Mantissa(Lanes256 value, out Lanes256 exponent)
    {
        Vector256<int> bits = value._lanes.AsInt32();
        Vector256<int> power = (bits - Vector256.Create(SqrtHalfBits)) >> MantissaBits;
        exponent = new(Vector256.ConvertToSingle(power));
        return new((bits - (power << MantissaBits)).AsSingle());
    }

    [MethodImpl(Inline)]
    public static float Sum(Lanes256 value) => Vector128.Sum(value._lanes.GetLower() + value._lanes.GetUpper());
}
