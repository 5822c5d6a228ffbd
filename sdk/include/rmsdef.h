/* Condition values of RMS. */
#ifndef __RMSDEF_LOADED
#define __RMSDEF_LOADED

#define RMS$_SUC 65537
#define RMS$_NORMAL 65537
#define RMS$_PENDING 98313
#define RMS$_CREATED 67097
#define RMS$_SUPERSEDE 67121
#define RMS$_RTB 98728
#define RMS$_TMO 98736
#define RMS$_DNR 98930
#define RMS$_EOF 98938
#define RMS$_FEX 98946
#define RMS$_FLK 98954
#define RMS$_FNF 98962
#define RMS$_PRV 98970
#define RMS$_RNF 98994
#define RMS$_RLK 98986
#define RMS$_WLK 99002
#define RMS$_NMF 99018
#define RMS$_WCC 99050
#define RMS$_ACC 114690
#define RMS$_CRE 114698
#define RMS$_ENT 114714
#define RMS$_EXT 114722
#define RMS$_FND 114730
#define RMS$_MKD 114738
#define RMS$_DNF 114762
#define RMS$_CCR 99476
#define RMS$_DEV 99524
#define RMS$_DIR 99532
#define RMS$_DME 99540
#define RMS$_DUP 99564
#define RMS$_ESS 99588
#define RMS$_FAB 99596
#define RMS$_FAC 99604
#define RMS$_FNM 99628
#define RMS$_FUL 99652
#define RMS$_IFI 99684
#define RMS$_IOP 99700
#define RMS$_ISI 99716
#define RMS$_LNE 99772
#define RMS$_MRS 99796
#define RMS$_NAM 99804
#define RMS$_NEF 99812
#define RMS$_NOD 99828
#define RMS$_ORG 99852
#define RMS$_RAB 99900
#define RMS$_RAC 99908
#define RMS$_RAT 99916
#define RMS$_RFM 99940
#define RMS$_RSS 99988
#define RMS$_RSZ 100004
#define RMS$_SYN 100052
#define RMS$_UBF 100076
#define RMS$_VER 100092
#define RMS$_XAB 100108
#define RMS$_WLD 100164
#define RMS$_NAMLESS 100476
#define RMS$_NAMLRSS 100484
#define RMS$_ATR 114892
#define RMS$_RER 114932
#define RMS$_RMV 114940
#define RMS$_WER 114964

#endif
