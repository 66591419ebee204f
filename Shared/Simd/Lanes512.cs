using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

internal readonly struct Lanes512(Vector512<float> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<float> _lanes = lanes;

    [MethodImpl(Inline)]
    public static Lanes512 Of(float value) => new(Vector512.Create(value));

    [MethodImpl(Inline)]
    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left._lanes + right._lanes);

    [MethodImpl(Inline)]
    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left._lanes - right._lanes);

    [MethodImpl(Inline)]
    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left._lanes * right._lanes);

    [MethodImpl(Inline)]
    public static Lanes512 operator /(Lanes512 left, Lanes512 right) => new(left._lanes / right._lanes);

    [MethodImpl(Inline)]
    public static Lanes512 MultiplyAdd(Lanes512 left, Lanes512 right, Lanes512 addend) =>
        new(Vector512.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Inline)]
    public static Lanes512 Max(Lanes512 left, Lanes512 right) => new(Vector512.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes512 Min(Lanes512 left, Lanes512 right) => new(Vector512.MinNative(left._lanes, right._lanes));

    [MethodImpl(Inline)]
    public static Lanes512 WherePositive(Lanes512 condition, Lanes512 value) =>
        new(Vector512.GreaterThan(condition._lanes, default) & value._lanes);

    [MethodImpl(Inline)]
    public static Lanes512 AddAndShiftBits(Lanes512 value, int addend, int shift)
    {
        Vector512<int> bits = value._lanes.AsInt32() + Vector512.Create(addend);
        return new((bits << shift).AsSingle());
    }

    [MethodImpl(Inline)]
    public static Lanes512 Mantissa(Lanes512 value, out Lanes512 exponent)
    {
        Vector512<int> bits = value._lanes.AsInt32();
        Vector512<int> power = (bits - Vector512.Create(SqrtHalfBits)) >> MantissaBits;
        exponent = new(Vector512.ConvertToSingle(power));
        return new((bits - (power << MantissaBits)).AsSingle());
    }

    // The library's sum takes each quarter apart by itself, in three times the work.
    [MethodImpl(Inline)]
    public static float Sum(Lanes512 value)
    {
        Vector256<float> halves = value._lanes.GetLower() + value._lanes.GetUpper();
        return Vector128.Sum(halves.GetLower() + halves.GetUpper());
    }
}
